"""Which screen shows, and what a key does. Time is an argument, and no pin is touched here."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from enum import Enum, auto

from drivers.hd44780 import Frame
from loadd.errors import BadInput, LoaddError
from loadd.panel import choices, screens
from loadd.panel.curve import CurveSender
from loadd.panel.load import Load
from loadd.panel.screens import Notice, Screen
from loadd.panel.text import Size
from loadd.views import Status

PAGE_S = 2.0
IDLE_S = 30.0
_POTENTIOMETER_PLAY = 0.004  # of its travel; less is noise


class Key(Enum):
    LEFT = auto()
    RIGHT = auto()
    PUSH = auto()
    MENU = auto()
    HOLD = auto()


_CLICKS = {Key.LEFT: -1, Key.RIGHT: 1}


class Menu(ABC):
    """A notice covers the screen, and the key that dismisses it does nothing else."""

    _has_knob: bool

    def __init__(self, size: Size, loads: list[Load], url: str) -> None:
        self._size, self._loads = size, loads
        self._address = screens.Address(size, url)
        self._now_s = self._key_s = self._paged_s = 0.0
        self._first_beat = 0
        self._is_news = False  # the result has come up by itself
        self._notice: Notice | None = None
        self._warning: Notice | None = None  # of a problem that lasts
        self._problem_code: str | None = None
        self._select(loads[0])

    def tick(self, status: Status, now_s: float) -> None:
        if not self._now_s:
            self._key_s = self._paged_s = now_s
        self._now_s = now_s
        for load in self._loads:
            with self._explaining():
                load.tick(status, now_s)
        self._follow_run()
        self._follow_problem()
        if self._notice and self._beat >= 2 * self._notice.page_count:
            self._notice = None
            self._page_from(0)
        if now_s > self._key_s + IDLE_S and self._screen not in (self._main, self._result):
            self._show(self._main)

    def press(self, key: Key) -> None:
        self._key_s, beat = self._now_s, self._beat
        self._page_from(0)
        if key in _CLICKS:
            if not self._top.turn(_CLICKS[key]):
                self._page_from(beat + _CLICKS[key])
        elif self._notice:
            self._notice = None
        elif self._warning:
            self._warning = None
        else:
            with self._explaining():
                self._act(key)

    def frame(self) -> Frame:
        return self._top.frame(self._beat)

    def close(self) -> None:
        for load in self._loads:
            load.memory.store()

    @abstractmethod
    def _act(self, key: Key) -> None: ...

    @property
    def _top(self) -> Screen:
        return self._notice or self._warning or self._screen

    @property
    def _beat(self) -> int:
        return self._first_beat + int((self._now_s - self._paged_s) / PAGE_S)

    def _page_from(self, beat: int) -> None:
        self._first_beat, self._paged_s = beat, self._now_s

    def _select(self, load: Load) -> None:
        size, self._load = self._size, load
        self._main = screens.Main(size, load, self._has_knob)
        self._result = screens.Result(size, load)
        self._on_off = choices.OnOff(size, load)
        self._screen: Screen = self._main
        self._seen: object = None

    def _show(self, screen: Screen) -> None:
        screen.enter()
        self._screen = screen
        self._page_from(0)

    def _show_next(self, order: list[Screen]) -> None:
        at = order.index(self._screen) + 1 if self._screen in order else 0
        self._show(next(each for each in order[at:] + order if each.is_offered))

    def _tell(self, title: str, message: str) -> None:
        self._notice = Notice(self._size, title, message)
        self._page_from(0)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except LoaddError as error:
            message = error.message if isinstance(error, BadInput) else str(error)
            self._screen = self._main
            self._tell("Refused", message[:1].upper() + message[1:])

    def _follow_run(self) -> None:
        """A new state also takes away any choice that was made for the old one."""
        load, run = self._load, self._load.latest
        if (seen := (run and (run.id, run.state), load.is_busy)) != self._seen:
            self._seen, self._notice = seen, None
            self._is_news = load.is_halted or (run is not None and not load.is_busy)
            self._show(self._result if self._is_news else self._main)

    def _follow_problem(self) -> None:
        """One that was dismissed comes back once the panel is left alone."""
        load = next((each for each in self._loads if each.channel.alarm), self._load)
        if not (problem := load.problem):
            self._warning = self._problem_code = None
            return
        is_new = problem.code != self._problem_code
        if is_new or (not self._warning and self._now_s > self._key_s + IDLE_S):
            title = "ALARM" if load.channel.alarm else "FAULT"
            title += f" {load.channel.label}" * (len(self._loads) > 1)
            self._warning = Notice(self._size, title, problem.message)
            self._problem_code, self._notice = problem.code, None
            self._page_from(0)


class KnobMenu(Menu):
    _has_knob = True

    def _select(self, load: Load) -> None:
        super()._select(load)
        size = self._size
        self._order = [
            self._main,
            self._on_off,
            choices.ModeChoice(size, load),
            choices.Logging(size, load),
            screens.CutOff(size, load),
            choices.ProgramChoice(size, load),
            choices.BatteryChoice(size, load),
            self._result,
            choices.ChannelChoice(size, load, self._loads, self._select),
            self._address,
        ]

    def _act(self, key: Key) -> None:
        was_news, self._is_news = self._is_news, False
        if key is Key.MENU and not was_news:
            self._show_next(self._order)
        elif key is not Key.PUSH or self._screen.push():
            self._show(self._main)


class ButtonMenu(Menu):
    """A press steps on, and holding acts. A potentiometer, if there is one, sets the level."""

    _has_knob = False

    def __init__(self, size: Size, loads: list[Load], url: str, curve: CurveSender | None) -> None:
        super().__init__(size, loads, url)
        self._curve = curve
        self._turned_to: tuple[object, float] | None = None

    def tick(self, status: Status, now_s: float) -> None:
        super().tick(status, now_s)
        self._follow_potentiometer()
        if self._curve and (outcome := self._curve.take_outcome()):
            self._tell("Curve", outcome)

    def _act(self, key: Key) -> None:
        if key is Key.HOLD:
            self._hold()
        elif self._load.is_halted:
            if self._screen is self._on_off:
                self._on_off.turn(1)
            else:
                self._show(self._on_off if self._screen is self._result else self._result)
        elif self._load.is_busy or not (self._step_mode() or self._send_curve(again=False)):
            self._show_next([self._main, self._address, self._result])

    def _hold(self) -> None:
        load = self._load
        if self._screen is self._on_off:
            self._on_off.push()
        elif load.is_halted:
            self._show(self._on_off)
            return
        elif load.is_busy:
            load.stop()
        elif self._screen is self._main:
            load.switch_on()
        elif self._send_curve(again=True):
            return
        self._show(self._main)

    def _step_mode(self) -> bool:
        """False after the last mode, from which the other screens follow."""
        load, modes = self._load, list(self._load.spans)
        if self._screen is not self._main or not load.next_mode:
            return False
        at = (modes.index(load.next_mode) + 1) % len(modes)
        load.memory.change(mode=modes[at], program=None)
        return at > 0

    def _send_curve(self, again: bool) -> bool:
        curve, run = self._curve, self._load.latest
        if not (curve and run and self._screen is self._result):
            return False
        if not again and curve.last_run_id == run.id:
            return False
        curve.send(run.id)
        self._tell("Curve", "Sending")
        return True

    def _follow_potentiometer(self) -> None:
        """A run follows it only once it moves, so a run that resumes keeps its level."""
        load, before = self._load, self._turned_to
        if (share := load.channel.knob) is None or not (mode := load.mode):
            return
        if before and before[0] == mode and abs(share - before[1]) <= _POTENTIOMETER_PLAY:
            return
        self._turned_to = mode, share
        if not load.run or (before and before[0] == mode):
            load.set_level(load.spans[mode].at(share))
