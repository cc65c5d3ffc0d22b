"""A program's steps, as data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum

from loadd.program.limits import Limits


class Direction(IntEnum):
    """The sign of the current."""

    DISCHARGE = -1
    REST = 0
    CHARGE = 1


class Mode(StrEnum):
    REST = "rest"
    CC = "cc"
    CV = "cv"
    CR = "cr"
    CP = "cp"
    DRIVE = "drive"  # a fixed output with no regulation, for calibrating


UNITS = {Mode.REST: "", Mode.CC: "A", Mode.CV: "V", Mode.CR: "ohm", Mode.CP: "W", Mode.DRIVE: "%"}


class End(StrEnum):
    """What an `until` watches. The values are the `end_reason` codes."""

    VOLTAGE = "voltage"
    CURRENT = "current"
    TIME = "time"
    AH = "ah"
    WH = "wh"
    TEMPERATURE = "temperature"
    MINUS_DV = "minus_dv"
    DT_DT = "dt_dt"
    PLATEAU = "plateau"
    TRIP = "trip"  # the source gives way


class Scale(StrEnum):
    """What a number must be multiplied by, once the battery is known."""

    NONE = ""
    CELLS = "cells"
    CAPACITY = "capacity"
    MOST = "most"  # the most current that the channel and the limits allow
    USUAL = "usual"  # the chemistry's usual current, as far as the channel can give it
    EMPTY = "empty"  # its usual cut-off
    FULL = "full"  # its usual end of charge


@dataclass(frozen=True)
class Until:
    """Values are in V, A, s, Ah, Wh and degrees C; slopes are per second."""

    end: End
    value: float
    scale: Scale = Scale.NONE
    rising: bool | None = None  # None: the step decides
    window_s: float | None = None
    hold_off_s: float | None = None
    final: bool = False  # it finishes the run, and not just the step


@dataclass(frozen=True)
class Pulse:
    on_s: float
    off_s: float


@dataclass(frozen=True)
class Step:
    text: str
    direction: Direction | None  # None: a hold, which goes the way that the channel can
    mode: Mode
    level: float = 0.0
    scale: Scale = Scale.NONE
    untils: tuple[Until, ...] = ()
    pulse: Pulse | None = None
    log_period_s: float | None = None
    limits: Limits = field(default_factory=Limits)
    path: str = ""  # where it stands in its program, for messages
    hold_v: float | None = None  # a charging current gives way so as not to pass this voltage

    @property
    def held_v(self) -> float | None:
        return self.level if self.mode is Mode.CV else self.hold_v


@dataclass(frozen=True)
class Repeat:
    count: int
    steps: tuple["Step | Repeat", ...]
    once: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "once", length(self.steps))


def length(steps: Sequence[Step | Repeat]) -> int:
    """How many steps run, with every repeat unrolled."""
    return sum(each.count * each.once if isinstance(each, Repeat) else 1 for each in steps)


def leaves(steps: Sequence[Step | Repeat]) -> Iterator[Step]:
    """Each step once, as written."""
    for each in steps:
        if isinstance(each, Repeat):
            yield from leaves(each.steps)
        else:
            yield each


def step_at(steps: Sequence[Step | Repeat], index: int) -> tuple[Step, int]:
    """The step at an unrolled index, and its cycle: the pass of the outermost repeat, from 1.

    One number is thus a whole position, and nothing is ever unrolled in memory.
    """
    cycles = 0
    for each in steps:
        if isinstance(each, Step):
            if index == 0:
                return each, max(cycles, 1)
            index -= 1
        elif index < each.count * each.once:
            passes, within = divmod(index, each.once)
            return step_at(each.steps, within)[0], cycles + passes + 1
        else:
            index -= each.count * each.once
            cycles += each.count
    raise IndexError(index)
