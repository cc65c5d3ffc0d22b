"""The screens on which the knob selects, and its push confirms."""

import textwrap
from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from drivers.hd44780 import Frame
from loadd.panel.levels import UNITS
from loadd.panel.load import Load, logging_keys
from loadd.panel.screens import LoadScreen
from loadd.panel.text import Size

_LOG_PERIODS_S = (0.1, 0.5, 1.0, 10.0, 60.0)


class Option(NamedTuple):
    label: str
    choose: Callable[[], object]
    is_present: bool = False


class Choice(LoadScreen):
    """It opens on what is in force, so a stray push changes nothing."""

    _index = 0

    @abstractmethod
    def _title(self) -> str: ...

    @abstractmethod
    def _list(self) -> list[Option]: ...

    def enter(self) -> None:
        self._options = self._list()
        self._index = next((at for at, each in enumerate(self._options) if each.is_present), 0)

    def turn(self, clicks: int) -> bool:
        self._index = (self._index + clicks) % len(self._options)
        return True

    def push(self) -> bool:
        self._options[self._index].choose()
        return True

    def frame(self, beat: int) -> Frame:
        room = self._size.rows - 1
        first = self._index // room * room
        lines = [self._title()]
        for at, option in enumerate(self._options[first : first + room], first):
            parts = textwrap.wrap(option.label, self._size.columns - 2) or [""]
            selected = at == self._index
            label = ">" + parts[beat % len(parts)] if selected else " " + parts[0]
            lines.append(f"{label:{self._size.columns - 1}}{'*' * option.is_present}")
        return Frame(lines)


class OnOff(Choice):
    def _title(self) -> str:
        load = self._load
        if load.is_busy:
            run = load.run or load.waiting[0]
            return run.name or f"Run {run.id}"
        if not (mode := load.mode):
            return load.settings.program or "No program"
        return f"{load.level:g}{UNITS[mode]}" + (f" to {v:g}V" if (v := load.cut_off_v) else "")

    def _list(self) -> list[Option]:
        load = self._load
        if not load.is_busy:
            return [_as_it_is("Load off"), Option("Load on", load.switch_on)]
        off = Option("Load off", load.stop)
        if not load.run:
            return [_as_it_is("Queued"), off]
        if load.is_halted:
            return [_as_it_is(load.run.state.capitalize()), Option("Resume", load.resume), off]
        return [_as_it_is("Load on"), off, Option("Pause", load.pause)]


def _as_it_is(label: str) -> Option:
    return Option(label, lambda: None, True)


class ModeChoice(Choice):
    @property
    def is_offered(self) -> bool:
        return bool(self._load.spans)

    def _title(self) -> str:
        return "Next mode" if self._load.run else "Mode"

    def _list(self) -> list[Option]:
        load = self._load
        change = load.memory.change
        program = [_as_it_is("Program")] if load.settings.program else []
        return program + [
            Option(
                mode,
                partial(change, mode=mode, program=None),
                not program and mode == load.next_mode,
            )
            for mode in load.spans
        ]


class Logging(Choice):
    """For runs set by hand, and for whatever runs now."""

    def _title(self) -> str:
        return "Logging"

    def _list(self) -> list[Option]:
        present_s = self._load.settings.log_period_s
        if run := self._load.run:
            present_s = run.log_period_s if run.log_samples else None
        periods_s = sorted({*_LOG_PERIODS_S, present_s or _LOG_PERIODS_S[0]})
        return [
            Option(
                f"Every {each:g} s" if each else "Off", partial(self._set, each), each == present_s
            )
            for each in (None, *periods_s)
        ]

    def _set(self, period_s: float | None) -> None:
        self._load.edit(**logging_keys(period_s))
        self._load.memory.change(log_period_s=period_s)


class ProgramChoice(Choice):
    def _title(self) -> str:
        return "Next program" if self._load.run else "Program"

    def _list(self) -> list[Option]:
        return _named(self._load, "program", self._load.programs())


class BatteryChoice(Choice):
    @property
    def is_offered(self) -> bool:
        return bool(self._load.settings.program)

    def _title(self) -> str:
        return "Next battery" if self._load.run else "Battery"

    def _list(self) -> list[Option]:
        return _named(self._load, "battery", self._load.batteries())


def _named(load: Load, setting: str, names: list[str]) -> list[Option]:
    present = getattr(load.settings, setting)
    return [
        Option(name or "(none)", partial(load.memory.change, **{setting: name}), name == present)
        for name in (None, *names)
    ]


class ChannelChoice(Choice):
    def __init__(
        self, size: Size, load: Load, loads: list[Load], select: Callable[[Load], None]
    ) -> None:
        super().__init__(size, load)
        self._loads, self._select = loads, select

    @property
    def is_offered(self) -> bool:
        return len(self._loads) > 1

    def _title(self) -> str:
        return "Channel"

    def _list(self) -> list[Option]:
        return [
            Option(each.channel.label, partial(self._select, each), each is self._load)
            for each in self._loads
        ]
