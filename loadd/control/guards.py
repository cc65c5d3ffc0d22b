"""The limits, and current that does not follow its setpoint. No regulator has a say here."""

import math

from loadd.control.confirm import Confirm
from loadd.control.progress import Progress
from loadd.control.signals import Cause, Drive, Reading
from loadd.program.checks import cut_off_v
from loadd.program.limits import Bounds
from loadd.program.quantities import describe_duration
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Direction, End, Mode, Step

SURGE = "overcurrent"
GAVE_WAY = frozenset({"battery_removed", "min_voltage", "current_lost", "not_following"})
_LEVEL_TOLERANCE = 0.025  # a step may sit at a limit, and regulation is not exact
_VOLTAGE_TOLERANCE = 0.004
_TOO_HIGH, _TOO_LOW, _REACHED, _LOST = 1.1, 0.97, 0.8, 0.3  # shares of the aim
_WORTH_A_WARNING = 0.995  # takes the place of _TOO_LOW where falling short is no fault
_FALL = 3  # times a board's off_s, for the current to follow a lower setpoint


class LimitGuard:
    """Voltage, current and temperature."""

    def __init__(self, ratings: Ratings) -> None:
        self._ratings = ratings
        self._low, self._high, self._over = Confirm(), Confirm(), Confirm()
        self._min_v = self._max_v = self._max_a = self._next_max_a = self._tighten_s = 0.0
        self._window_v: tuple[float, float] | None = None

    @property
    def pending(self) -> bool:
        return bool(self._low.count or self._high.count or self._over.count)

    def enter(self, step: Step, bounds: Bounds, now_s: float) -> None:
        self._bounds = bounds
        # The room that a step is given below stays, since the next starts where that one ended.
        if self._window_v != (window_v := (bounds.min_voltage_v, bounds.max_voltage_v)):
            self._min_v, self._max_v = self._window_v = window_v
        # A cut-off at the limit must end its step normally, so the limit stands just behind it.
        if (low_v := cut_off_v(step)) is not None:
            self._min_v = min(self._min_v, low_v * (1 - _VOLTAGE_TOLERANCE))
        if step.direction is Direction.CHARGE:
            tops_v = [each.value for each in step.untils if each.end is End.VOLTAGE]
            tops_v += [step.held_v or 0.0]
            self._max_v = max(self._max_v, max(tops_v) * (1 + _VOLTAGE_TOLERANCE))
        elif step.mode is Mode.CV:
            self._min_v = min(self._min_v, step.level * (1 - _VOLTAGE_TOLERANCE))
        self._next_max_a = bounds.max_current_a
        if step.mode is Mode.CC:
            self._next_max_a = max(self._next_max_a, step.level * (1 + _LEVEL_TOLERANCE))
        # The last step's current needs a moment to fall under this step's limit.
        self._max_a = max(self._max_a, self._next_max_a)
        self._tighten_s = now_s + _FALL * self._ratings.off_s

    def check(self, reading: Reading, flowing: bool) -> Cause | None:
        voltage_v, current_a, bounds = reading.voltage_v, abs(reading.current_a), self._bounds
        if reading.since_s >= self._tighten_s:
            self._max_a = self._next_max_a
        if self._over(current_a > self._max_a) and not self._is_reversed(reading):
            return Cause(
                "max_current",
                f"The current reached {current_a:.3f} A, over the limit of "
                f"{min(self._max_a, bounds.max_current_a):g} A.",
            )
        if self._low(voltage_v < self._min_v or self.absent(reading)):
            return self._too_low(reading, flowing)
        if self._high(voltage_v > self._max_v or reading.above_window):
            return Cause(
                "max_voltage",
                f"The voltage rose to {voltage_v:.3f} V{' or more' * reading.above_window}, over "
                f"the limit of {bounds.max_voltage_v:.4g} V.",
            )
        if (hot_c := reading.thermal.sustained_c) > bounds.max_temperature_c:
            return Cause(
                "max_temperature",
                f"The temperature reached {hot_c:.1f} degC, over the limit of "
                f"{bounds.max_temperature_c:g} degC. Check the cooling and the sensor.",
            )
        return None

    def absent(self, reading: Reading) -> bool:
        """Whether the voltage looks like no battery at all."""
        return reading.below_window or reading.board_v < self._ratings.min_start_v / 2

    def _is_reversed(self, reading: Reading) -> bool:
        return reading.board_v < -self._ratings.min_start_v / 2

    def _too_low(self, reading: Reading, flowing: bool) -> Cause:
        if self._is_reversed(reading):
            return Cause("battery_reversed", "The battery is reversed. Turn it round.")
        if not flowing and self.absent(reading):
            return Cause(
                "battery_removed",
                "The voltage is gone and no current flows: the battery was removed, or has "
                "collapsed. Check the leads and the fuse.",
            )
        return Cause(
            "min_voltage",
            f"The voltage fell to {reading.voltage_v:.3f} V{' or less' * reading.below_window}, "
            f"under the limit of {self._bounds.min_voltage_v:.4g} V.",
        )


class FollowGuard:
    """Compares the current with what the drive aims for."""

    def __init__(self, ratings: Ratings) -> None:
        self._ratings = ratings
        self._high, self._lost = Confirm(), Confirm()
        self._ceiling_a = self._recent_a = self._ceiling_s = self._reached_a = 0.0
        self._short_since_s = math.inf
        self.saturated = False  # short of the aim, on a circuit where that is allowed

    @property
    def pending(self) -> bool:
        short = self._short_since_s < math.inf and not self.saturated
        return bool(self._high.count or self._lost.count or short)

    def check(self, reading: Reading, drive: Drive, circuit: Circuit | None) -> Cause | None:
        current_a, aim_a, now_s = abs(reading.current_a), drive.aim_a, reading.time_s
        zero_a = self._ratings.zero_current_a
        self._follow_aim(math.inf if aim_a is None else aim_a, now_s)
        if self._high(current_a > self._ceiling_a * _TOO_HIGH + zero_a):
            return Cause(
                SURGE,
                f"{current_a:.2f} A flowed where {aim_a or 0:.2f} A was set. The transistor may be "
                "shorted: disconnect the battery and check it.",
            )
        if not aim_a or not circuit:
            self._reached_a, self._short_since_s, self._lost.count = 0.0, math.inf, 0
            return None
        self._reached_a = aim_a if current_a > _REACHED * aim_a else min(self._reached_a, aim_a)
        if self._lost(current_a < _LOST * self._reached_a - zero_a / 2):
            return Cause(
                "current_lost",
                f"The current fell to {current_a:.3f} A where {aim_a:.3f} A was set. "
                "Check the battery, the leads and the fuse.",
            )
        return self._check_short(current_a, aim_a, now_s, circuit)

    def _follow_aim(self, aim_a: float, now_s: float) -> None:
        """A lower aim counts only once the current has had time to fall to it."""
        if aim_a >= self._ceiling_a:
            self._ceiling_a, self._recent_a = aim_a, 0.0
        elif now_s > self._ceiling_s:
            self._ceiling_a, self._recent_a = max(self._recent_a, aim_a), 0.0
        else:
            self._recent_a = max(self._recent_a, aim_a)
            return
        self._ceiling_s = now_s + _FALL * self._ratings.off_s

    def _check_short(
        self, current_a: float, aim_a: float, now_s: float, circuit: Circuit
    ) -> Cause | None:
        zero_a = self._ratings.zero_current_a
        least_a = _TOO_LOW * aim_a - zero_a / 2
        if circuit.may_saturate:
            least_a = _WORTH_A_WARNING * aim_a - zero_a / 4
        if current_a >= least_a:
            self._short_since_s, self.saturated = math.inf, False
            return None
        self._short_since_s = min(self._short_since_s, now_s)
        if now_s - self._short_since_s < circuit.settle_s:
            return None
        if circuit.may_saturate and current_a > zero_a:
            self.saturated = True
            return None
        return Cause(
            "not_following",
            f"Only {current_a:.3f} A flows where {aim_a:.3f} A was set. Check the relays, the "
            "leads and the transistor's drive.",
        )


def check_budget(progress: Progress, bounds: Bounds) -> Cause | None:
    """The limits on time and charge."""
    for what, spent_s, most_s, moved_ah, most_ah in (
        ("run", progress.elapsed_s, bounds.run_time_s, progress.totals.most_ah, bounds.run_ah),
        ("step", progress.step_elapsed_s, bounds.step_time_s, progress.step_ah, bounds.step_ah),
    ):
        if spent_s >= most_s:
            return Cause(
                "max_time", f"The {what} reached its limit of {describe_duration(most_s)}."
            )
        if moved_ah >= most_ah:
            return Cause("max_ah", f"The {what} reached its limit of {most_ah:.4g} Ah.")
    return None
