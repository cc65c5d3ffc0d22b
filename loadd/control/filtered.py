"""Regulates a MOSFET whose gate follows a PWM output through a slow RC filter.

The filter is too slow to wait for. So the regulator tracks the level that would hold the gate
still, and drives above or below it in proportion to the error: the gate then moves many times
faster than the filter would take it. Once the error stays small the gain eases off, so that the
ADC's noise does not become ripple.
"""

import math
from dataclasses import dataclass

from loadd.control.pid import Gains
from loadd.control.signals import Drive, Reading
from loadd.program.steps import Direction

_MOST_SHARE = 0.3  # of the error, corrected in one tick
_CALM_GAIN = 0.6  # below 1, so that a tick of any length is stable
_CALM_EXTRA = 0.3
_EASING_S = 0.8
_SEEK_PER_S = 6.0  # overdrives, climbed while the threshold is still to be found
_BAND, _HEALTHY = 0.004, 0.01  # shares of the target
_STILL_V = 0.0005
_DROPOUT_S = 0.06


@dataclass(frozen=True)
class FilteredGate:
    """Gate volts = threshold_v + root_v sqrt(I) + linear_v I."""

    drive_v: float
    filter_s: float
    lowest_threshold_v: float
    highest_threshold_v: float
    root_v: float
    linear_v: float

    def overdrive_v(self, current_a: float) -> float:
        return self.root_v * math.sqrt(current_a) + self.linear_v * current_a

    @property
    def fall_s(self) -> float:
        """From full drive to no current, with a capacitor a quarter too large."""
        return 1.25 * self.filter_s * math.log(self.drive_v / self.lowest_threshold_v)


class FilteredRegulator:
    """Its level is in volts, ahead of the filter."""

    def __init__(self, gate: FilteredGate, gains: Gains, period_s: float, zero_a: float) -> None:
        self._gate = gate
        self._board_gains = gains
        self._period_s = period_s
        self._zero_a = zero_a
        self._level_v = self._hold_v = self._time_s = self._target_a = 0.0
        self._extra = 0.0  # gain, on top of the calm one
        self._seen_v: float | None = None  # where the overdrive should be, by the last reading
        self._flowed_s = -math.inf
        self._doubted = False
        self.settled = self.calm = False
        self.retune(gains)

    def begin(self, gains: Gains | None) -> None:
        self.retune(gains or self._board_gains)

    def retune(self, gains: Gains) -> None:
        """Only the integral gain has a meaning here: it is the loop's speed."""
        self._keenest = min(gains.ki_per_s, _MOST_SHARE / self._period_s) * self._gate.filter_s

    def idle(self, reading: Reading, path: int) -> None:
        self._follow(reading.time_s)
        self._set_unregulated(0.0)
        self.settled = self.calm = False

    def fixed(self, share: float) -> Drive:
        self._follow(self._time_s + self._period_s)
        self._set_unregulated(share * self._gate.drive_v)
        self.settled = self.calm = abs(self._level_v - self._hold_v) < _STILL_V
        return Drive(Direction.DISCHARGE, self._level_v, aim_a=None)

    def update(self, target_a: float, reading: Reading) -> Drive:
        self._follow(reading.time_s)
        current_a = max(0.0, -reading.board_a)
        if self._is_lone(target_a, current_a) or not reading.fresh or reading.repeated:
            self._level_v, self.calm = self._hold_v, False  # nothing to go by, so stand still
        elif current_a < self._zero_a and reading.time_s - self._flowed_s < _DROPOUT_S:
            self._set_unregulated(self._hold_v)  # the source may be back in a moment
            self.settled = self.calm = False
        elif current_a < self._zero_a:
            self._seek(target_a)
        else:
            self._flowed_s = reading.time_s
            self._correct(target_a, current_a)
        self._level_v = min(max(self._level_v, 0.0), self._gate.drive_v)
        return Drive(Direction.DISCHARGE, self._level_v, aim_a=target_a)

    def _set_unregulated(self, level_v: float) -> None:
        self._level_v, self._seen_v, self._extra = level_v, None, self._keenest

    def _follow(self, now_s: float) -> None:
        share = -math.expm1(min(self._time_s - now_s, 0.0) / self._gate.filter_s)
        moved_v = share * (self._level_v - self._hold_v)
        self._extra *= math.exp(min(self._time_s - now_s, 0.0) / _EASING_S)
        self._hold_v, self._time_s = self._hold_v + moved_v, now_s
        if self._seen_v is not None:
            self._seen_v += moved_v

    def _band_a(self, target_a: float) -> float:
        return max(_BAND * target_a, self._zero_a / 3)

    def _is_lone(self, target_a: float, current_a: float) -> bool:
        """The first reading out of the band may be a wild one."""
        band_a, was_a, self._target_a = self._band_a(target_a), self._target_a, target_a
        self.settled = self.settled and abs(target_a - was_a) < band_a
        self._doubted = abs(target_a - current_a) > band_a and self.settled and not self._doubted
        return self._doubted

    def _seek(self, target_a: float) -> None:
        gate, goal_v = self._gate, self._gate.overdrive_v(target_a)
        push_v = max(
            _SEEK_PER_S * gate.filter_s * goal_v,
            self._keenest * (gate.lowest_threshold_v - self._hold_v),
        )
        # With no current even here the circuit is open, and more gate would only store a surge.
        most_v = self._keenest * (gate.highest_threshold_v + goal_v - self._hold_v)
        self._set_unregulated(self._hold_v + min(push_v, most_v))
        self.settled = self.calm = False

    def _correct(self, target_a: float, current_a: float) -> None:
        gate, short_a, band_a = self._gate, target_a - current_a, self._band_a(target_a)
        here_v = gate.overdrive_v(current_a)
        spent = short_a > 0 and self._hold_v > gate.drive_v - _STILL_V
        if abs(short_a) > band_a and not spent:
            self._extra = self._keenest
        if self._seen_v is not None and self._extra > _CALM_EXTRA and not spent:
            # A gate that moved further than expected needs less to hold it than was thought.
            hold_v = self._hold_v - self._extra / 2 * (here_v - self._seen_v)
            self._hold_v = min(max(hold_v, 0.0), gate.drive_v)
        self._seen_v = here_v
        error_v = gate.overdrive_v(target_a) - here_v
        self._level_v = self._hold_v + (_CALM_GAIN + self._extra) * error_v
        self.settled = abs(short_a) < max(_HEALTHY * target_a, band_a)
        self.calm = self._extra < _CALM_EXTRA
