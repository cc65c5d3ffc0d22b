"""Numbers and sentences, cut to fit a small display."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from loadd.views import Run


class Size(NamedTuple):
    columns: int
    rows: int

    def spread(self, left: str, right: str) -> str:
        """One at each end of a row. If both do not fit, the left one is cut."""
        room = max(self.columns - len(right) - 1, 0)
        return f"{left[:room]:{room}} {right}"

    def wrap(self, text: str) -> list[str]:
        return textwrap.wrap(text, self.columns, break_on_hyphens=False)

    def page_count(self, head: Sequence[str], body: Sequence[str]) -> int:
        return max(-(-len(body) // (self.rows - len(head))), 1)

    def page(self, head: Sequence[str], body: Sequence[str], number: int) -> list[str]:
        """The head stays, and the body takes turns in the other rows."""
        room = self.rows - len(head)
        first = number % self.page_count(head, body) * room
        return [*head, *body[first : first + room]]


def figure(value: float, digits: int = 4) -> str:
    """As many decimals as fit in that many digits."""
    for decimals in range(digits - 1, 0, -1):
        if len(text := f"{value:.{decimals}f}") <= digits + 1:
            return text
    return f"{value:.0f}"


def reading(value: float | None, unit: str) -> str:
    return f"{'-.---' if value is None else f'{abs(value):.3f}'}{unit}"


def clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def moved(run: Run) -> tuple[float, float]:
    """Ah and Wh: those drawn, unless the run has only charged."""
    if run.charge_ah and not run.discharge_ah:
        return run.charge_ah, run.charge_wh
    return run.discharge_ah, run.discharge_wh


def counters(size: Size, charge_ah: float, energy_wh: float) -> str:
    digits = 4 if size.columns < 20 else 5
    return size.spread(f"{figure(charge_ah, digits)}Ah", f"{figure(energy_wh, digits)}Wh")


def joules(run: Run) -> str:
    energy_j = moved(run)[1] * 3600
    return f"{energy_j:.0f}J" if energy_j < 1e6 else f"{energy_j / 1000:.0f}kJ"
