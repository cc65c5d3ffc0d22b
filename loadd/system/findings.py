"""What `loadd doctor` reports, and the judgements that its checks share."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["ok", "warning", "failed"]
_MOST_LATE_MS = 20.0  # beyond it, three samples no longer fit in a cut-off's 35 ms
_QUIET_THE_PI = "Stop other programs, or set realtime.cpu. The loop also needs its priority."


@dataclass(frozen=True)
class Finding:
    check: str
    result: Level
    detail: str
    remedy: str | None = None  # for all but "ok"


def from_message(
    check: str, result: Level, message: str, otherwise: str = "Read 'journalctl -u loadd'."
) -> Finding:
    """A message of loadd's is a cause, and then as a rule a remedy."""
    cause, stop, remedy = message.partition(". ")
    return Finding(check, result, cause + stop.strip(), remedy or otherwise)


def priority(refusal: str | None) -> Finding:
    """A warning only, since the loop runs without it."""
    if refusal is None:
        return Finding("priority", "ok", "The loop has real-time priority.")
    return from_message("priority", "warning", refusal, "Change that in the configuration.")


def lateness(p99_ms: float, rate_hz: float) -> Finding:
    detail = f"At {rate_hz:g} Hz, 99 % of the ticks are at most {p99_ms:.2f} ms late."
    if p99_ms <= min(500 / rate_hz, _MOST_LATE_MS):
        return Finding("lateness", "ok", detail)
    result: Level = "failed" if p99_ms > _MOST_LATE_MS else "warning"
    return Finding("lateness", result, detail, _QUIET_THE_PI)


def channel(name: str, voltage_v: float | None, current_a: float) -> Finding:
    shown = "no voltage in its window" if voltage_v is None else f"{voltage_v:.3f} V"
    return Finding(f"{name}: chips", "ok", f"They answer: {shown}, {abs(current_a):.3f} A.")


def temperatures(name: str, by_name: dict[str, float | None]) -> list[Finding]:
    shown = [f"{use} {value_c:.1f} degC" for use, value_c in by_name.items() if value_c is not None]
    return [Finding(f"{name}: temperature", "ok", ", ".join(shown) + ".")] if shown else []


def monitor(name: str, inputs: int) -> Finding:
    return Finding(f"{name}: chips", "ok", f"They answer, on {inputs} inputs.")
