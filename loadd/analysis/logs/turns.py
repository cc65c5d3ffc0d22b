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


class _Stretch:
    """Rows under a steady load."""

    def __init__(self, line: int, time_s: float, volts: float, before_v: float | None) -> None:
        self.line = self.last_line = line
        self.time_s = time_s
        self.first_v = self.previous_v = self.last_v = volts
        self.before_v = before_v  # at rest, if a rest came before
        self.after_v: float | None = None
        self.high = self.low = (volts, line, time_s)
        self.last_a = 0.0
        self.way = self.rows = 0


class Turns:
    """`lines` holds where the direction flips, starting from `first_way` (1 is charge)."""

    def __init__(self, levels: Levels) -> None:
        self.lines = array("q")
        self.first_way = self._way = 0
        self._levels = levels
        self._stretch: _Stretch | None = None
        self._last_v: float | None = None
        self._last_s = self._since_s = self._noise_v = 0.0
        self._spent_s = {1: 0.0, -1: 0.0, 0: 0.0}

    def add(self, line: int, time_s: float, volts: float, amps: float) -> None:
        stretch = self._stretch
        if amps > self._levels.rest_a:
            if not stretch or stretch.after_v is not None:
                self._close()
                stretch = self._stretch = _Stretch(line, time_s, volts, self._last_v)
            elif abs(amps - stretch.last_a) > _STEP * max(amps, stretch.last_a):
                if stretch.rows > _RAMP_ROWS or stretch.before_v is None:
                    self._close()
                    stretch = self._stretch = _Stretch(line, time_s, volts, None)
            elif stretch.rows > _RAMP_ROWS:
                self._noise_v += (abs(volts - stretch.last_v) - self._noise_v) / 32
            # The middle of three, so that one stray reading makes no swing.
            steady_v = sorted((stretch.previous_v, stretch.last_v, volts))[1]
            if stretch.rows:
                self._follow(stretch, (steady_v, stretch.last_line, self._last_s))
            stretch.rows += 1
            stretch.previous_v, stretch.last_v = stretch.last_v, volts
            stretch.last_a, stretch.last_line = amps, line
        elif stretch:
            # The first row of a rest may still show the voltage under load.
            is_second = stretch.after_v is not None
            stretch.after_v = volts
            if is_second:
                self._close()
        self._last_v, self._last_s = volts, time_s

    def interrupt(self) -> None:
        """End a run, or pass a row with no battery: the voltage says nothing across it."""
        self._close()
        self._last_v = None

    def is_one_way(self) -> bool:
        """Whether the other direction is too brief to believe, like a charger's test pulse."""
        spent_s = {way: self._spent_s[way] for way in (1, -1)}
        if self._way:
            spent_s[self._way] += self._last_s - self._since_s
        return not self.lines or min(spent_s.values()) < min(60, 0.03 * sum(spent_s.values()))

    def _follow(self, stretch: _Stretch, here: tuple[float, int, float]) -> None:
        """A large swing shows the direction, and that it turned at the last extreme."""
        volts, swing_v = here[0], self._levels.swing_v
        if stretch.way and stretch.before_v is not None:
            # Reversing a current moves the voltage twice as far as switching it on did.
            swing_v = max(swing_v, 2 * abs(stretch.first_v - stretch.before_v))
        if volts >= stretch.high[0]:
            stretch.high = here
        if volts <= stretch.low[0]:
            stretch.low = here
        if stretch.way <= 0 and volts - stretch.low[0] > swing_v:
            way, extreme, stretch.high = 1, stretch.low, here
        elif stretch.way >= 0 and stretch.high[0] - volts > swing_v:
            way, extreme, stretch.low = -1, stretch.high, here
        else:
            return
        if stretch.way:
            self._turn(way, extreme[1] + 1, extreme[2])
        else:
            self._turn(way, stretch.line, stretch.time_s)
        stretch.way = way

    def _close(self) -> None:
        """Judge a stretch with no large swing by whether it sits above or below its rests."""
        stretch, self._stretch = self._stretch, None
        if not stretch or stretch.way:
            return
        if stretch.rows < 5 and stretch.last_a < 0.1 * self._levels.high_a:
            return  # noise in a rest
        rests_v = [each for each in (stretch.before_v, stretch.after_v) if each is not None]
        # Two rows, because the voltage of the last may have been read after the load went off.
        loaded_v = (stretch.previous_v, stretch.last_v)
        rises_v = [under_load - rest for rest in rests_v for under_load in loaded_v]
        least_v = max(0.002 * self._levels.typical_v, 3 * self._noise_v)
        if stretch.before_v is not None:
            rises_v.append(stretch.first_v - stretch.before_v)
        elif not rises_v and not self._way:
            rises_v, least_v = [stretch.last_v - stretch.first_v], 10 * least_v
        rise_v = sum(rises_v)
        if abs(rise_v) > max(least_v * len(rises_v), 0.7 * sum(map(abs, rises_v))):
            self._turn(1 if rise_v > 0 else -1, stretch.line, stretch.time_s)

    def _turn(self, way: int, line: int, time_s: float) -> None:
        if way == self._way or len(self.lines) > MOST_TURNS:
            return
        if self._way:
            self.lines.append(line)
        else:
            self.first_way = way
        self._spent_s[self._way] += time_s - self._since_s
        self._way, self._since_s = way, time_s
