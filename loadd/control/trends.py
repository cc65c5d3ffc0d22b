"""The endings of a charge that look at a trend: -dV, a plateau and dT/dt."""

import math
from abc import ABC, abstractmethod
from collections import deque
from typing import NamedTuple

from loadd.control.confirm import Confirm
from loadd.control.signals import Cause
from loadd.program.quantities import describe_duration
from loadd.program.steps import Until

HOLD_OFF_S = 180.0  # a cell that has been stored shows a false peak in its first minutes
_BINS = 6  # to a window
_SAME_CURRENT = 0.03
_RECOVERY_S = 2.0  # after a dip in the current, the voltage lags; so does a logger's next row
_NEW_CURRENT_S = 20.0
_ROUNDING_V = 1e-9


class Point(NamedTuple):
    time_s: float  # since the step began
    voltage_v: float
    current_a: float
    temperature_c: float | None
    settled: bool


class _Bins:
    """Means over equal slices of time, in constant memory."""

    def __init__(self, width_s: float, kept: int) -> None:
        self._width_s = width_s
        self.means: deque[tuple[float, float]] = deque(maxlen=kept)  # time and value
        self._count, self._time_sum, self._sum, self._ends_s = 0, 0.0, 0.0, 0.0

    @property
    def full(self) -> bool:
        return len(self.means) == self.means.maxlen

    def add(self, time_s: float, value: float) -> bool:
        """Whether a slice has just been completed."""
        closed = self._count > 0 and time_s >= self._ends_s
        if closed:
            self.means.append((self._time_sum / self._count, self._sum / self._count))
            self._count, self._time_sum, self._sum = 0, 0.0, 0.0
        if not self._count:
            self._ends_s = time_s + self._width_s
        self._count += 1
        self._time_sum += time_s
        self._sum += value
        return closed

    def clear(self) -> None:
        self.means.clear()
        self._count, self._time_sum, self._sum = 0, 0.0, 0.0

    def trimmed_mean(self, window_s: float) -> float:
        """Over the last window, or the last three slices of a sparse log, without the extremes."""
        since_s = min(self.means[-1][0] - window_s, self.means[-3][0])
        values = sorted(value for time_s, value in self.means if time_s >= since_s)[1:-1]
        return sum(values) / len(values)

    def slope_per_s(self) -> float:
        (first_s, first), (last_s, last) = self.means[0], self.means[-1]
        return (last - first) / (last_s - first_s)


class _Trend(ABC):
    """Voltages compare only at equal current, so a lasting change of current starts afresh."""

    default_window_s: float
    default_hold_off_s = HOLD_OFF_S
    pending = False  # an average dates itself, and needs no short ticks

    def __init__(self, until: Until) -> None:
        self._until = until
        self._window_s = until.window_s or self.default_window_s
        self._hold_off_s = self.default_hold_off_s if until.hold_off_s is None else until.hold_off_s
        self._bins = _Bins(self._window_s / _BINS, _BINS + 1)
        self._confirm = Confirm()
        self._usual_a: float | None = None
        self._same_s = self._other_s = -math.inf
        self._peak_v = -math.inf

    @abstractmethod
    def check(self, point: Point) -> Cause | None: ...

    def _add_voltage(self, point: Point) -> bool:
        """Whether there is a new full window to judge."""
        if point.time_s < self._hold_off_s:
            return False
        current_a = abs(point.current_a)
        if self._usual_a is None or self._other_s - self._same_s > _NEW_CURRENT_S:
            self._usual_a, self._peak_v, self._same_s = current_a, -math.inf, point.time_s
            self._bins.clear()
        if abs(current_a - self._usual_a) > _SAME_CURRENT * self._usual_a + 0.002:
            self._other_s = point.time_s
            return False
        follows_dip, self._same_s = self._other_s > self._same_s, point.time_s
        if follows_dip or point.time_s - self._other_s <= _RECOVERY_S:
            return False
        return self._bins.add(point.time_s, point.voltage_v) and self._bins.full


class MinusDv(_Trend):
    default_window_s = 18.0

    def check(self, point: Point) -> Cause | None:
        if not self._add_voltage(point):
            return None
        mean_v = self._bins.trimmed_mean(self._window_s)
        self._peak_v = max(self._peak_v, mean_v)
        if not self._confirm(self._peak_v - mean_v >= self._until.value - _ROUNDING_V):
            return None
        return Cause(
            self._until.end.value,
            f"The voltage fell {self._until.value * 1000:.3g} mV from its peak of "
            f"{self._peak_v:.3f} V.",
        )


class Plateau(_Trend):
    default_window_s = 300.0

    def check(self, point: Point) -> Cause | None:
        if not self._add_voltage(point):
            return None
        slope = self._bins.slope_per_s()
        # In a rest, the voltage may be settling from either side.
        if not self._confirm((slope if point.current_a else abs(slope)) < self._until.value):
            return None
        return Cause(
            self._until.end.value,
            f"The voltage rose by less than {self._until.value * 60_000:.3g} mV/min over "
            f"{describe_duration(self._window_s)}.",
        )


class TemperatureRise(_Trend):
    default_window_s = 60.0
    default_hold_off_s = 0.0

    def check(self, point: Point) -> Cause | None:
        if point.temperature_c is None or point.time_s < self._hold_off_s:
            return None
        if not (self._bins.add(point.time_s, point.temperature_c) and self._bins.full):
            return None
        if not self._confirm(self._bins.slope_per_s() >= self._until.value):
            return None
        return Cause(
            self._until.end.value,
            f"The temperature rose by {self._until.value * 60:.3g} degC/min.",
        )
