"""Finds, from the voltage, where an unsigned current changes between charge and discharge."""

from array import array
from typing import NamedTuple

MOST_TURNS = 100_000
_STEP = 0.3  # a change in current by this share is a new step of the test
_RAMP_ROWS = 2  # a load may take this long to come up


class Levels(NamedTuple):
    """What counts as large or small in this log."""

    typical_v: float
    swing_v: float  # more than a battery recovers by itself under load
    high_a: float
    rest_a: float


def _is_step(before_a: float, after_a: float) -> bool:
    return abs(after_a - before_a) > _STEP * max(abs(before_a), abs(after_a))


class _Stretch:
    """Rows under a steady load."""

    def __init__(self, line: int, time_s: float, volts: float, rest_v: float | None) -> None:
        self.line, self.time_s = line, time_s
        self.first_v, self.rest_v = volts, rest_v
        self.high = self.low = (volts, line, time_s)
        self.way = self.rows = 0


class Turns:
    """`lines` holds where the direction flips, starting from `first_way` (1 is charge)."""

    def __init__(self, levels: Levels) -> None:
        self.lines = array("q")
        self.first_way = self._way = 0
        self._levels = levels
        self._stretch: _Stretch | None = None
        self._last_v: float | None = None
        self._last_a = self._last_s = self._since_s = self._noise_v = 0.0
        self._spent_s = {1: 0.0, -1: 0.0, 0: 0.0}

    def add(self, line: int, time_s: float, volts: float, amps: float) -> None:
        stretch, is_loaded = self._stretch, amps > self._levels.rest_a
        if stretch and not is_loaded:
            self._close(volts)
        elif stretch and _is_step(self._last_a, amps):
            if stretch.rows > _RAMP_ROWS or stretch.rest_v is None:
                self._close(None)
        elif stretch and self._last_v is not None and stretch.rows > _RAMP_ROWS:
            self._noise_v += (abs(volts - self._last_v) - self._noise_v) / 32
        if is_loaded:
            if not self._stretch:
                self._stretch = _Stretch(line, time_s, volts, None if stretch else self._last_v)
            self._follow(self._stretch, line, time_s, volts)
        self._last_v, self._last_a, self._last_s = volts, amps, time_s

    def interrupt(self) -> None:
        """End a run, or pass a row with no battery: the voltage says nothing across it."""
        self._close(None)
        self._last_v = None

    def is_one_way(self) -> bool:
        """Whether the other direction is too brief to believe, like a charger's test pulse."""
        spent_s = {way: self._spent_s[way] for way in (1, -1)}
        if self._way:
            spent_s[self._way] += self._last_s - self._since_s
        return not self.lines or min(spent_s.values()) < min(60, 0.03 * sum(spent_s.values()))

    def _follow(self, stretch: _Stretch, line: int, time_s: float, volts: float) -> None:
        """A large swing shows the direction, and that it turned at the last extreme."""
        stretch.rows += 1
        here = (volts, line, time_s)
        if volts >= stretch.high[0]:
            stretch.high = here
        if volts <= stretch.low[0]:
            stretch.low = here
        if stretch.way <= 0 and volts - stretch.low[0] > self._levels.swing_v:
            way, extreme, stretch.high = 1, stretch.low, here
        elif stretch.way >= 0 and stretch.high[0] - volts > self._levels.swing_v:
            way, extreme, stretch.low = -1, stretch.high, here
        else:
            return
        if stretch.way:
            self._turn(way, extreme[1] + 1, extreme[2])
        else:
            self._turn(way, stretch.line, stretch.time_s)
        stretch.way = way

    def _close(self, rest_v: float | None) -> None:
        """Judge a stretch with no large swing by whether it sits above or below its rests."""
        stretch, self._stretch = self._stretch, None
        if not stretch or stretch.way or self._last_v is None:
            return
        if stretch.rows < 5 and self._last_a < 0.1 * self._levels.high_a:
            return  # noise in a rest
        rises_v = [self._last_v - each for each in (stretch.rest_v, rest_v) if each is not None]
        if stretch.rest_v is not None:
            rises_v.append(stretch.first_v - stretch.rest_v)
        least_v = max(0.002 * self._levels.typical_v, 3 * self._noise_v)
        ways = {1 if rise_v > 0 else -1 for rise_v in rises_v if abs(rise_v) > least_v}
        drift_v = self._last_v - stretch.first_v
        if not rises_v and self._way == 0 and abs(drift_v) > 10 * least_v:
            ways = {1 if drift_v > 0 else -1}
        if len(ways) == 1:
            self._turn(ways.pop(), stretch.line, stretch.time_s)

    def _turn(self, way: int, line: int, time_s: float) -> None:
        if way == self._way or len(self.lines) > MOST_TURNS:
            return
        if self._way:
            self.lines.append(line)
        else:
            self.first_way = way
        self._spent_s[self._way] += time_s - self._since_s
        self._way, self._since_s = way, time_s
