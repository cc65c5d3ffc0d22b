"""Sets an analogue current loop, and slowly trims away its offset and its gain error."""

import math
from dataclasses import dataclass

from loadd.control.pid import Gains
from loadd.control.signals import Drive, Reading
from loadd.program.steps import Direction

_FIRST_SHARE = 0.96  # of the target: a start errs on the low side
_MOST_TRIM = 0.12  # of the target, so that a cell that falters meets no wound-up setpoint
_MOST_SHARE = 0.2  # of the error, corrected in one tick
_NEW_TARGET, _HEALTHY, _LOST = 0.05, 0.01, 0.5
_CALM_READINGS = 8


@dataclass(frozen=True)
class AnalogueLoop:
    full_scale_a: float
    leak_a: float  # at most this flows at a level of 0, until the relay opens
    relay_s: float


class TrimRegulator:
    """Its level is in amps. The board closes its relay for any drive, even one of no current."""

    def __init__(self, loop: AnalogueLoop, gains: Gains, period_s: float, zero_a: float) -> None:
        self._board_gains = self._gains = gains
        self._loop = loop
        self._period_s = period_s
        self._zero_a = zero_a
        self._closed_s = math.inf
        self._time_s = self._moved_s = self._trim_a = self._target_a = 0.0
        self._readings = 0  # since the target last jumped
        self.settled = self.calm = False

    def begin(self, gains: Gains | None) -> None:
        self.retune(gains or self._board_gains)
        self._target_a = 0.0

    def retune(self, gains: Gains) -> None:
        """Only the integral gain has a meaning here: it is the trim's speed."""
        self._gains = gains

    def idle(self, reading: Reading, path: int) -> None:
        self._closed_s, self._time_s, self._readings = math.inf, reading.time_s, 0
        self.settled = self.calm = False

    def fixed(self, share: float) -> Drive:
        closed = self.settled = self.calm = self._is_closed(self._time_s + self._period_s)
        self._target_a = 0.0
        return Drive(Direction.DISCHARGE, closed * share * self._loop.full_scale_a, aim_a=None)

    def update(self, target_a: float, reading: Reading) -> Drive:
        now_s = reading.time_s
        if not self._is_closed(now_s):
            return Drive(Direction.DISCHARGE, 0.0, aim_a=target_a)
        if abs(target_a - self._target_a) > _NEW_TARGET * target_a:
            self._trim_a = (_FIRST_SHARE - 1) * target_a - self._loop.leak_a
            self._readings, self.settled, self.calm = 0, False, False
        elif reading.fresh and not reading.repeated and self._moved_s >= self._closed_s:
            self._trim(self._target_a + reading.board_a, now_s - self._moved_s)
        self._target_a, self._moved_s = target_a, now_s
        return Drive(Direction.DISCHARGE, max(0.0, target_a + self._trim_a), aim_a=target_a)

    def _is_closed(self, now_s: float) -> bool:
        self._time_s, self._closed_s = now_s, min(self._closed_s, now_s + self._loop.relay_s)
        return now_s >= self._closed_s

    def _trim(self, short_a: float, dt_s: float) -> None:
        if short_a > _LOST * self._target_a + 2 * self._loop.leak_a:
            self.settled = self.calm = False
            return  # no trim would cure this: the cell is gone
        # The first readings are averaged, so that a start does not wait for the slow trim.
        self._readings += 1
        share = max(1 / self._readings, min(self._gains.ki_per_s * dt_s, _MOST_SHARE))
        healthy_a = _HEALTHY * self._target_a + self._zero_a
        if self._readings > _CALM_READINGS:  # one wild reading must not jolt the current
            short_a = min(max(short_a, -healthy_a), healthy_a)
        most_a = _MOST_TRIM * self._target_a
        least_a = -most_a - 2 * self._loop.leak_a
        self._trim_a = min(max(self._trim_a + share * short_a, least_a), most_a)
        self.settled = abs(short_a) < healthy_a
        self.calm = self.settled and self._readings > _CALM_READINGS
