"""Regulates a MOSFET that has no analogue loop, by setting its gate.

The published curve is the feed-forward, but a real part's threshold may lie a volt away, and a
millivolt can be a percent of the current. So there are four phases:

  seek      ramp up from below the lowest possible threshold until a little current shows
  found     wait for a settled reading, and note the threshold for the run's next start
  approach  move along the curve, a little short each time, from each settled reading
  hold      follow the curve as target and temperature drift, and trim it with a PID

Errors are in volts along the published curve, so the same shares suit every current.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from loadd.control.curve import GateCurve
from loadd.control.pid import Gains, Pid
from loadd.control.signals import Reading

_SEEK_SHARE = 0.6  # of the target's overdrive, climbed while one reading is in the making
_FLOOR_MARGIN_V = 0.08  # for heat that the thermometer has not shown yet
_FIRST_SHARE, _BLIND_SHARE, _NEXT_SHARE = 0.5, 0.78, 0.85  # of the error, moved at once
_DRIFT_MARGIN = 1.15  # times the last move's drift, left as room in the next
_DOUBT = 0.15  # of the last move's effect, which the junction's own heat may yet add to
_TELLING_V = 0.008  # a smaller move says more about drift than about the slope
_FLATTEST, _STEEPEST = 0.5, 1.5  # the real curve's slope, against the published one's
_MOST_RETREAT_V = 0.01  # on the way down, in case it is the source that has dropped out
_DETECT = 0.04  # these six are shares of the target current
_ARRIVED = 0.004
_NEW_TARGET = 0.01
_HEALTHY = 0.02
_CALM = 0.002
_MOST_PUSH = 0.04  # so a source that drops out and returns meets no wound-up gate
_NOISE_SHARE = 0.25  # of an error that may be only noise, which the PID gets to see
_LEAST_NOISE_A = 0.0006
_TEMPERATURE_LAG_S = 3.0  # so one wild temperature cannot jolt the gate


class _Phase(Enum):
    OFF = auto()
    SEEK = auto()
    FOUND = auto()
    APPROACH = auto()
    HOLD = auto()


class _Point(NamedTuple):
    gate_v: float
    curve_v: float  # what the published curve asks for the current that flowed


class GateRegulator:
    def __init__(
        self,
        curve: GateCurve,
        gains: Gains,
        threshold_range_v: tuple[float, float],
        top_v: float,
        zero_a: float,
    ) -> None:
        self._curve = curve
        self._pid = Pid(gains)
        self._lowest_v, self._highest_v = threshold_range_v  # from the published threshold
        self._top_v = top_v
        self._most_offset_a = zero_a
        self._offset_a = self._noise_a = 0.0  # what the ADC shows with no current
        self._temperature_c: float | None = None
        self._gate_v = self._before_v = self._seen_s = 0.0
        self._target_a = self._current_a = 0.0  # at the last move
        self._way = 0.0  # of the approach: 1 is up
        self._moved_s = -math.inf
        self._bias_v = self._healthy_trim_v = 0.0
        self._last: _Point | None = None  # before the approach's last move
        self.begin(gains)

    def begin(self, gains: Gains) -> None:
        self.retune(gains)
        self._phase = _Phase.OFF
        self._floor_v = self._lowest_v  # the threshold is known to lie above this
        self._slope = 1.0
        self.settled = self.calm = False

    def retune(self, gains: Gains) -> None:
        self._pid.gains = gains

    def idle(self, current_a: float, reading: Reading) -> None:
        self._phase = _Phase.OFF
        self.settled = self.calm = False
        self._follow_temperature(reading)
        quiet = abs(current_a) < self._most_offset_a and reading.since_s - self._moved_s > 0.2
        if quiet and reading.fresh and not reading.fault:
            self._noise_a += 0.05 * (abs(current_a - self._offset_a) - self._noise_a)
            self._offset_a += 0.2 * (current_a - self._offset_a)

    def update(self, target_a: float, current_a: float, reading: Reading) -> float:
        """The gate voltage for this tick."""
        self._follow_temperature(reading)
        if self._phase is _Phase.OFF:
            self._phase, self._moved_s = _Phase.SEEK, reading.time_s
            self._gate_v = self._before_v = self._curve.threshold_v + self._floor_v
        elif reading.below_window:
            # A loose lead. The current's ADC may have shown it first, and caused a move up.
            self._gate_v, self._last = min(self._gate_v, self._before_v), None
            self._moved_s = 2 * reading.time_s - reading.since_s
        elif reading.fresh and not (reading.repeated and current_a < target_a):  # if not frozen
            self._before_v = self._gate_v
            self._step(target_a - self._offset_a, current_a - self._offset_a, reading)
        self._gate_v = min(max(self._gate_v, 0.0), self._top_v)
        return self._gate_v

    def _follow_temperature(self, reading: Reading) -> None:
        dt_s, self._seen_s = reading.time_s - self._seen_s, reading.time_s
        if (measured_c := reading.thermal.value_c) is not None:
            was_c = measured_c if self._temperature_c is None else self._temperature_c
            share = min(1.0, dt_s / _TEMPERATURE_LAG_S)
            self._temperature_c = was_c + share * min(max(measured_c - was_c, -10), 10)
            self._curve.set_temperature(self._temperature_c)

    def _step(self, target_a: float, current_a: float, reading: Reading) -> None:
        if self._phase is _Phase.SEEK:
            self._seek(target_a, current_a, reading)
            return
        if abs(target_a - self._target_a) > _NEW_TARGET * target_a:
            if self._phase is _Phase.HOLD:  # its moves are tiny, so there is no need to wait
                self._phase, self._moved_s = _Phase.APPROACH, -math.inf
                current_a = max(current_a, self._target_a)
            self._last = None
            self.settled = self.calm = False
        if reading.since_s < self._moved_s:
            return  # the last move does not show in full yet
        if self._phase is _Phase.HOLD:
            self._hold(target_a, current_a, reading.time_s - self._moved_s)
        elif self._phase is _Phase.FOUND:
            self._leave_threshold(target_a, current_a)
        else:
            self._approach(target_a, current_a)
        self._target_a, self._current_a, self._moved_s = target_a, current_a, reading.time_s

    def _band_a(self) -> float:
        return max(_LEAST_NOISE_A, 3 * self._noise_a)

    def _detectable_a(self, target_a: float) -> float:
        return max(_DETECT * target_a, min(2 * self._band_a(), 0.25 * target_a))

    def _seek(self, target_a: float, current_a: float, reading: Reading) -> None:
        if current_a > self._detectable_a(target_a):
            self._phase = _Phase.FOUND
        else:
            curve, lag_s = self._curve, reading.time_s - reading.since_s
            share = _SEEK_SHARE * min(0.75, (reading.time_s - self._moved_s) / lag_s)
            climbed_v = self._gate_v + share * (curve.gate_v(target_a) - curve.threshold_v)
            self._gate_v = min(climbed_v, curve.gate_v(_DETECT * target_a) + self._highest_v)
            self._moved_s = reading.time_s

    def _leave_threshold(self, target_a: float, current_a: float) -> None:
        if current_a < self._detectable_a(target_a) / 2:
            self._phase = _Phase.SEEK  # it was only noise
            return
        curve = self._curve
        self._phase, self._way = _Phase.APPROACH, 1.0
        self._last = _Point(self._gate_v, curve.gate_v(current_a))
        overdrive_v = _STEEPEST * (self._last.curve_v - curve.threshold_v)
        self._floor_v = self._gate_v - overdrive_v - curve.threshold_v - _FLOOR_MARGIN_V
        self._gate_v += _FIRST_SHARE * (curve.gate_v(target_a) - self._last.curve_v)

    def _approach(self, target_a: float, current_a: float) -> None:
        curve, last = self._curve, self._last
        self._last = here = _Point(self._gate_v, curve.gate_v(current_a))
        goal_v = curve.gate_v(target_a)
        error_v = goal_v - here.curve_v
        if not last:
            self._way = math.copysign(1, error_v)
            self._gate_v += _BLIND_SHARE * self._slope * error_v
            return
        moved_v, response_v = here.gate_v - last.gate_v, here.curve_v - last.curve_v
        push_v = self._push_v(target_a)
        if min(moved_v, error_v) > push_v / 4 and abs(response_v) < 0.05 * moved_v:
            self._gate_v = last.gate_v  # the source may be spent: do not store up a surge
            self._begin_hold(goal_v)
            return
        near_v = curve.gate_v(target_a * (1 + _ARRIVED) + self._band_a()) - goal_v
        room_v = max(0.0, self._learn(moved_v, response_v) - near_v / 2)
        most_v = max(1.2 * moved_v, push_v) if self._way > 0 else _MOST_RETREAT_V
        self._gate_v += min(_NEXT_SHARE * self._slope * error_v - self._way * room_v, most_v)
        if abs(error_v) < near_v and not room_v:
            self._begin_hold(goal_v)

    def _learn(self, moved_v: float, response_v: float) -> float:
        """How far short the next move must stop, since drift will carry the current on."""
        if abs(moved_v) > _TELLING_V and moved_v * response_v > 0:
            # A steep slope is not believed: a soft knee shows one, and flattens further up.
            self._slope = min(max(moved_v / response_v, _FLATTEST), 1.0)
        drift_v = self._way * (response_v * self._slope - moved_v)
        return max(_DRIFT_MARGIN * drift_v, _DOUBT * abs(response_v))

    def _begin_hold(self, goal_v: float) -> None:
        self._phase, self._bias_v, self._healthy_trim_v = _Phase.HOLD, self._gate_v - goal_v, 0.0
        self._pid.reset()

    def _push_v(self, target_a: float) -> float:
        return self._curve.gate_v(target_a * (1 + _MOST_PUSH)) - self._curve.gate_v(target_a)

    def _hold(self, target_a: float, current_a: float, dt_s: float) -> None:
        band_a, error_a = self._band_a(), target_a - current_a
        self.settled = abs(error_a) < _HEALTHY * target_a + band_a
        self.calm = abs(error_a) < _CALM * target_a + band_a
        believed_a = current_a + (1 - _NOISE_SHARE) * min(max(error_a, -band_a), band_a)
        goal_v = self._curve.gate_v(target_a)
        error_v = (goal_v - self._curve.gate_v(believed_a)) * self._slope
        most_v = self._healthy_trim_v + self._push_v(target_a)
        trim_v = self._pid.update(error_v, dt_s, -self._top_v, most_v)
        was_pushing = self._gate_v >= goal_v + self._bias_v + most_v - 1e-5
        self._gate_v = goal_v + self._bias_v + trim_v
        answered = current_a - self._current_a > _HEALTHY * target_a + band_a
        if self.settled or error_a < 0 or answered:
            self._healthy_trim_v = trim_v
        elif was_pushing:  # let go and push again: a current that answers earns a further push
            self._gate_v = goal_v + self._bias_v + self._healthy_trim_v
            self._begin_hold(goal_v)
