"""A program as a user writes it, in JSON or TOML."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from typing import Annotated, Any

from loadd.errors import BadInput, quoted
from loadd.program.battery import Battery
from loadd.program.grammar import MIN_LOG_PERIOD_S, MOST_CHARACTERS, parse_step
from loadd.program.limits import Limits
from loadd.program.steps import Repeat, Step, length
from loadd.schema import Between, build

MOST_WRITTEN_STEPS = 500
MOST_REPEATS = 10_000
MOST_UNROLLED_STEPS = 1_000_000
MOST_DEPTH = 8

LogPeriod = Annotated[float, Between(MIN_LOG_PERIOD_S, 86_400)]
LeadResistance = Annotated[float, Between(0, 2)]


@dataclass(frozen=True)
class Program:
    steps: tuple[Any, ...]  # Step or Repeat, once `parse_program` has read them
    name: str = ""
    description: Annotated[str, Between(0, 1000)] = ""
    channel: str | None = None
    battery: Battery = field(default_factory=Battery)
    limits: Limits = field(default_factory=Limits)
    lead_resistance_ohm: LeadResistance | None = None  # None: the board's calibrated value
    log_period_s: LogPeriod = 1.0
    log_samples: bool = True
    resume: bool = True
    queue: bool = False
    start_at: Any = None  # Unix time, once `parse_program` has read it


@dataclass(frozen=True)
class _RepeatEntry:
    repeat: Annotated[int, Between(1, MOST_REPEATS)]
    steps: tuple[Any, ...]


@dataclass(frozen=True)
class _StepEntry:
    step: Annotated[str, Between(1, MOST_CHARACTERS)]
    limits: Limits = field(default_factory=Limits)


def parse_program(data: object) -> Program:
    if not isinstance(data, Mapping):
        raise BadInput(
            f"A program is an object, not {quoted(data)}. "
            'Send {"steps": ["Discharge at 1.4 A until 11 V"]}.'
        )
    program = build(Program, data)
    steps = _steps(program.steps, "steps", 1, count(1))
    if (total := length(steps)) > MOST_UNROLLED_STEPS:
        raise BadInput(
            f"the repeats come to {total} steps, and {MOST_UNROLLED_STEPS} is the limit. "
            "Lower a repeat count.",
            "steps",
        )
    return replace(program, steps=steps, start_at=_unix_s(program.start_at))


def _unix_s(moment: object) -> float | None:
    if moment is None:
        return None
    try:
        if isinstance(moment, str):
            moment = datetime.fromisoformat(moment).timestamp()
        if isinstance(moment, int | float) and 1e9 < moment < 1e10:
            return float(moment)
    except (ValueError, OverflowError, OSError):
        pass
    raise BadInput(
        f"{quoted(moment)} is no date in this age. Give a Unix time, or one like "
        "'2030-01-31T22:00+01:00'.",
        "start_at",
    )


def _steps(
    entries: tuple[Any, ...], path: str, depth: int, written: Iterator[int]
) -> tuple[Step | Repeat, ...]:
    if not entries:
        raise BadInput("there are no steps. Add one, such as 'Rest for 1 min'.", path)
    if depth > MOST_DEPTH:
        raise BadInput(f"repeats nest {MOST_DEPTH - 1} deep at most. Flatten them.", path)
    steps: list[Step | Repeat] = []
    for index, entry in enumerate(entries):
        here = f"{path}[{index}]"
        if next(written) > MOST_WRITTEN_STEPS:
            raise BadInput(f"a program has {MOST_WRITTEN_STEPS} steps at most. Use a repeat.", here)
        if isinstance(entry, Mapping) and ("repeat" in entry or "steps" in entry):
            block = build(_RepeatEntry, entry, here)
            steps.append(
                Repeat(block.repeat, _steps(block.steps, f"{here}.steps", depth + 1, written))
            )
        else:
            steps.append(_step(entry, here))
    return tuple(steps)


def _step(entry: object, path: str) -> Step:
    if not isinstance(entry, str | Mapping):
        raise BadInput(f"a step is text, such as 'Rest for 1 min', not {quoted(entry)}.", path)
    found = _StepEntry(entry) if isinstance(entry, str) else build(_StepEntry, entry, path)
    try:
        return replace(parse_step(found.step), limits=found.limits, path=path)
    except BadInput as error:
        raise BadInput(error.message, path) from None
