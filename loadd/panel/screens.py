"""The screens that show things or take a number. `beat` counts pages since the last key."""

from abc import ABC, abstractmethod

from drivers.hd44780 import Frame
from loadd.control.progress import OVER, State
from loadd.panel import text
from loadd.panel.address import address_lines
from loadd.panel.levels import UNITS
from loadd.panel.load import Load
from loadd.panel.text import Size
from loadd.views import Run

_STATES = {State.RUNNING: "ON", State.PAUSED: "PAUSE", State.INTERRUPTED: "HALT"}
_TITLES = {State.FINISHED: "Done", State.FAULTED: "FAULT", State.INTERRUPTED: "HALTED"}
_LEFT_ALONE_BEATS = 5


class Screen(ABC):
    @property
    def is_offered(self) -> bool:
        return True

    def enter(self) -> None:
        return None

    @abstractmethod
    def frame(self, beat: int) -> Frame: ...

    def turn(self, clicks: int) -> bool:
        """False leaves the knob to turn the pages."""
        return False

    def push(self) -> bool:
        """Whether the screen is done with."""
        return True


class Notice(Screen):
    def __init__(self, size: Size, title: str, message: str) -> None:
        self._size, self._head, self._body = size, [title], size.wrap(message)
        self.page_count = size.page_count(self._head, self._body)

    def frame(self, beat: int) -> Frame:
        return Frame(self._size.page(self._head, self._body, beat))


class Address(Screen):
    def __init__(self, size: Size, url: str) -> None:
        self._size, self._url = size, url

    def frame(self, beat: int) -> Frame:
        return Frame(self._size.page([], address_lines(self._url, self._size), beat))


class LoadScreen(Screen):
    def __init__(self, size: Size, load: Load) -> None:
        self._size, self._load = size, load


class Number(LoadScreen):
    """The knob changes one digit, and its push moves on: 1, 0.1, 0.01, 0.001."""

    _decimal = 0

    def push(self) -> bool:
        self._decimal = (self._decimal + 1) % 4
        return False

    def _turned(self, value: float, clicks: int) -> float:
        return round(value + clicks / 10.0**self._decimal, 3)

    def _cursor(self, line: str) -> tuple[int, int]:
        return 1, line.index(".") + (self._decimal or -1)


class Main(Number):
    def __init__(self, size: Size, load: Load, has_knob: bool) -> None:
        super().__init__(size, load)
        self._has_knob = has_knob

    def turn(self, clicks: int) -> bool:
        self._load.set_level(self._turned(self._load.level, clicks))
        return True

    def frame(self, beat: int) -> Frame:
        size, load, channel = self._size, self._load, self._load.channel
        lines = [
            size.spread(text.reading(channel.voltage_v, "V"), text.reading(channel.current_a, "A")),
            size.spread(self._setting(), self._state()),
        ]
        if run := load.run:
            lines += [text.counters(size, *text.moved(run))]
            lines += [size.spread(text.clock(run.elapsed_s), text.joules(run))]
            if size.rows < len(lines) and beat >= _LEFT_ALONE_BEATS and beat % 2:
                return Frame(lines[2:])
        else:
            cut_off = f"Cut-off {text.reading(load.cut_off_v, 'V')}"
            lines += [cut_off if load.mode else load.settings.battery or ""]
            lines += ["" if self._has_knob else "Hold to start"]
        cursor = self._cursor(lines[1]) if load.mode and self._has_knob else None
        return Frame(lines[: size.rows], cursor)

    def _setting(self) -> str:
        load = self._load
        if mode := load.mode:
            return f"{load.level:6.3f}{UNITS[mode]} {mode[: 3 if self._size.columns < 20 else 5]}"
        if run := load.run:
            unit = run.setpoint_unit.replace("ohm", "Ω")
            level = f"{text.figure(run.setpoint)}{unit}" if unit else "Rest"
            return f"{level} {run.step}/{run.step_count}"
        return load.settings.program or "No program"

    def _state(self) -> str:
        load = self._load
        state = _STATES[load.run.state] if load.run else "WAIT" if load.waiting else "OFF"
        return "!" * bool(load.problem) + state


class CutOff(Number):
    @property
    def is_offered(self) -> bool:
        return bool(self._load.spans) and not self._load.settings.program

    def turn(self, clicks: int) -> bool:
        """Below the lowest voltage lies the automatic cut-off."""
        load, shown_v = self._load, self._shown_v()
        past_the_end = clicks < 0 and shown_v == load.window.least
        turned_v = load.window.clamp(self._turned(shown_v, clicks))
        load.memory.change(cut_off_v=None if past_the_end else turned_v)
        return True

    def frame(self, beat: int) -> Frame:
        load = self._load
        auto = "Auto" if load.settings.cut_off_v is None else ""
        line = self._size.spread(f"{self._shown_v():6.3f}V", auto)
        return Frame(["Next cut-off" if load.run else "Cut-off", line], self._cursor(line))

    def _shown_v(self) -> float:
        return self._load.cut_off_v or self._load.window.least


class Result(LoadScreen):
    """The run that is on, or else the last one."""

    @property
    def is_offered(self) -> bool:
        return self._load.latest is not None

    def frame(self, beat: int) -> Frame:
        lines = self._lines(run) if (run := self._load.latest) else ["No run yet"]
        fixed = self._size.rows // 2
        return Frame(self._size.page(lines[:fixed], lines[fixed:], beat))

    def _lines(self, run: Run) -> list[str]:
        size = self._size
        title = _TITLES.get(run.state, run.state.capitalize())
        lines = [text.counters(size, *text.moved(run))]
        lines += [size.spread(title, text.clock(run.elapsed_s))]
        if run.end_reason:
            reason = run.end_reason.replace("_", " ")
            ended = f"End: {reason}"
            lines += [ended if run.state in OVER and len(ended) <= size.columns else reason]
        elif run.time_left_s:
            lines += [size.spread("Left", text.clock(run.time_left_s))]
        lines += [size.spread(text.joules(run), text.reading(run.voltage_v, "V"))]
        if run.discharge_ah and run.charge_ah:
            lines += ["Charged:", text.counters(size, run.charge_ah, run.charge_wh)]
        sentences = [run.end_message or run.step_text, *run.warnings]
        sentences += [f"Gaps in the log: {len(run.gaps)}."] * bool(run.gaps)
        return lines + size.wrap(" ".join(sentences))
