"""Regulates a MOSFET that has no analogue loop, by setting its gate.

The published curve is the feed-forward, but a real part's threshold may lie a volt away, and a
few millivolts are a percent of the current. So there are three phases:

  seek      ramp up from below the lowest possible threshold until a little current shows
  approach  move along the curve, a little short each time, from each settled reading
  hold      follow the curve as target and temperature drift, and trim it with a PID
"""

import math
from enum import Enum, auto

from loadd.control.curve import GateCurve
from loadd.control.heat import SelfHeating
from loadd.control.pid import Gains, Pid
from loadd.control.signals import Reading

_SEEK_SHARE = 0.6  # of the target's overdrive, climbed while one reading is in the making
_DETECT_SHARE = 0.04  # of the target current
_BLIND_SHARE = 0.75  # of a move along a slope that has not been measured
_DOWN_SHARE = 0.88
_MEASURED_SHARE = 0.96
_DRIFT_SHARE = 0.85  # of the heating still to come; later moves meet the rest
_TELLING_V = 0.004  # a smaller move says more about the noise than about the slope
_STEEPEST = 1.15
_SLOPE_RANGE = (0.5, 2.0)  # the real curve's against the published one's
_ARRIVED = 0.004  # these are all shares of the target current
_NEW_TARGET = 0.01
_HEALTHY = 0.02
_MOST_PUSH = 0.05  # so a source that drops out and returns meets no wound-up gate
_CALM = 0.002
_NOISE_A = 0.0006
_TEMPERATURE_LAG_S = 3.0  # so one wild temperature cannot jolt the gate


class _Phase(Enum):
    OFF = auto()
    SEEK = auto()
    APPROACH = auto()
    HOLD = auto()


class GateRegulator:
    def __init__(
        self,
        curve: GateCurve,
        gains: Gains,
        threshold_range_v: tuple[float, float],
        top_v: float,
        zero_a: float,
        heating: SelfHeating,
    ) -> None:
        self.heating = heating
        self._curve = curve
        self._pid = Pid(gains)
        self._lowest_v, self._highest_v = threshold_range_v  # from the published threshold
        self._top_v = top_v
        self._most_offset_a = zero_a
        self._offset_a = self._noise_a = 0.0  # what the ADC shows with no current
        self._temperature_c = 25.0
        self._gate_v = self._target_a = self._seen_s = 0.0
        self._moved_s = -math.inf
        self._bias_v = self._healthy_trim_v = 0.0
        self._way = self._room_v = self._wariness = 0.0
        self.begin(gains)

    def begin(self, gains: Gains) -> None:
        self.retune(gains)
        self._phase = _Phase.OFF
        self._floor_v = self._lowest_v  # the threshold is known to lie above this
        self._slope = 1.0
        self._anchor: tuple[float, float] | None = None  # a gate, and its current on the curve
        self.settled = self.calm = False

    def retune(self, gains: Gains) -> None:
        self._pid.gains = gains

    def idle(self, current_a: float, reading: Reading) -> None:
        self._phase = _Phase.OFF
        self.settled = self.calm = False
        self._follow_temperature(reading)
        self.heating.follow(0.0, reading)
        if reading.fresh and not reading.fault and abs(current_a) < self._most_offset_a:
            self._seen_quiet(current_a, reading)

    def update(self, target_a: float, current_a: float, reading: Reading) -> float:
        """The gate voltage for this tick."""
        if self._phase is _Phase.OFF:
            self._phase, self._anchor = _Phase.SEEK, None
            self._gate_v = self._curve.threshold_v + self._floor_v
            self._moved_s = reading.time_s
        elif reading.fresh:
            self.heating.follow(current_a, reading)
            self._step(target_a - self._offset_a, current_a - self._offset_a, reading)
        self._gate_v = min(max(self._gate_v, 0.0), self._top_v)
        return self._gate_v

    def _seen_quiet(self, current_a: float, reading: Reading) -> None:
        # Only once the last current has left the ADC's filter.
        if reading.since_s - self._moved_s > 0.2:
            self._noise_a += 0.1 * (abs(current_a - self._offset_a) - self._noise_a)
            self._offset_a += 0.2 * (current_a - self._offset_a)

    def _follow_temperature(self, reading: Reading) -> None:
        dt_s, self._seen_s = reading.time_s - self._seen_s, reading.time_s
        if (measured_c := reading.thermal.value_c) is not None:
            share = min(1.0, dt_s / _TEMPERATURE_LAG_S)
            self._temperature_c += share * min(max(measured_c - self._temperature_c, -10), 10)
            self._curve.set_temperature(self._temperature_c)

    def _step(self, target_a: float, current_a: float, reading: Reading) -> None:
        if self._phase is _Phase.SEEK:
            self._seek(target_a, current_a, reading)
            return
        if self._phase is _Phase.HOLD and abs(target_a - self._target_a) > _NEW_TARGET * target_a:
            # A hold's moves are tiny, so this reading will do as the starting point.
            self._phase, self._anchor, self._moved_s = _Phase.APPROACH, None, -math.inf
        if reading.since_s < self._moved_s:
            return  # the last move does not show in full yet
        error_a = abs(target_a - current_a)
        if self._phase is _Phase.APPROACH:
            self.settled = self.calm = False
            self._approach(target_a, current_a)
        else:
            self.settled = error_a < _HEALTHY * target_a + self._band_a()
            self.calm = error_a < _CALM * target_a + self._band_a()
            self._follow_temperature(reading)
            self._hold(target_a, current_a, reading.time_s - self._moved_s)
        self._target_a, self._moved_s = target_a, reading.time_s

    def _band_a(self) -> float:
        return max(_NOISE_A, 3 * self._noise_a)

    def _detectable_a(self, target_a: float) -> float:
        return max(_DETECT_SHARE * target_a, min(5 * self._noise_a, 0.25 * target_a), _NOISE_A)

    def _seek(self, target_a: float, current_a: float, reading: Reading) -> None:
        if current_a > self._detectable_a(target_a):
            self._phase = _Phase.APPROACH
        elif not reading.repeated:
            curve, lag_s = self._curve, reading.time_s - reading.since_s
            share = _SEEK_SHARE * min(0.75, (reading.time_s - self._moved_s) / lag_s)
            climbed_v = self._gate_v + share * (curve.gate_v(target_a) - curve.threshold_v)
            self._gate_v = min(climbed_v, curve.gate_v(_DETECT_SHARE * target_a) + self._highest_v)
            self._moved_s = reading.time_s

    def _approach(self, target_a: float, current_a: float) -> None:
        curve = self._curve
        if current_a < self._detectable_a(target_a) / 2 and self._floor_v == self._lowest_v:
            self._phase = _Phase.SEEK  # it was only noise
            return
        here_v, goal_v = curve.gate_v(current_a), curve.gate_v(target_a)
        error_v = goal_v - here_v
        # With the steepest likely slope, the threshold would lie here.
        floor_v = self._gate_v - curve.threshold_v - 1.3 * (here_v - curve.threshold_v) - 0.01
        if self._anchor is None and current_a < 0.9 * target_a:
            self._floor_v = max(self._floor_v, floor_v)
        if self._anchor is None:
            self._way, self._room_v, self._wariness = math.copysign(1, error_v), 0.0, _DRIFT_SHARE
        room_v = self._room_for_drift(target_a, error_v)
        if share := self._share_to_move(here_v, error_v):
            self._anchor = (self._gate_v, here_v)
            wary_v = _MEASURED_SHARE * self._slope * (self._way * error_v - room_v)
            self._gate_v += self._way * min(self._way * share * error_v, wary_v)
        near_v = curve.gate_v(target_a * (1 + _ARRIVED) + self._band_a()) - goal_v
        if max(abs(error_v), room_v) < near_v:
            self._phase = _Phase.HOLD
            self._bias_v, self._healthy_trim_v = self._gate_v - goal_v, 0.0
            self._pid.reset()

    def _room_for_drift(self, target_a: float, error_v: float) -> float:
        """How far short to stop, because the junction's own heating will carry the current on."""
        if 0.8 * self._room_v < self._way * error_v < 2 * self._room_v:
            self._wariness /= 2  # the room left last time was not used
        drift_v = self.heating.to_come_k(target_a) * self._curve.v_per_k(target_a)
        self._room_v = max(0.0, -self._way * drift_v * self._wariness)
        return self._room_v

    def _share_to_move(self, here_v: float, error_v: float) -> float:
        """How far to move the gate for each volt of error; 0 if the last move did nothing."""
        if not self._anchor:
            return (
                _BLIND_SHARE * min(self._slope, 1.0)
                if error_v > 0
                else _DOWN_SHARE * min(self._slope, _STEEPEST)
            )
        moved_v, response_v = self._gate_v - self._anchor[0], here_v - self._anchor[1]
        if moved_v > _TELLING_V and error_v > 0 and response_v < 0.05 * moved_v:
            return 0.0  # the source is spent or gone; more gate would only store up a surge
        if abs(moved_v) > _TELLING_V and moved_v * response_v > 0:
            self._slope = min(max(moved_v / response_v, _SLOPE_RANGE[0]), _SLOPE_RANGE[1])
        # A slope is trusted only close to where it was measured. Near the threshold it is
        # steeper than further up, so on the way up it is trusted even less.
        clear = error_v < 0 or self._anchor[1] - self._curve.threshold_v > 4 * error_v
        if clear and abs(response_v) >= abs(error_v):
            return _MEASURED_SHARE * self._slope
        return _BLIND_SHARE * min(self._slope, _STEEPEST)

    def _hold(self, target_a: float, current_a: float, dt_s: float) -> None:
        goal_v = self._curve.gate_v(target_a)
        error_v = (goal_v - self._curve.gate_v(current_a)) * min(self._slope, 1.0)
        push_v = self._curve.gate_v(target_a * (1 + _MOST_PUSH)) - goal_v
        trim_v = self._pid.update(error_v, dt_s, -self._top_v, self._healthy_trim_v + push_v)
        if current_a > (1 - _HEALTHY) * target_a - self._band_a():
            self._healthy_trim_v = trim_v
        self._gate_v = goal_v + self._bias_v + trim_v
