"""A transistor's published gate voltage, against current and temperature."""

import math
from bisect import bisect_right
from collections.abc import Mapping, Sequence


def interpolate(xs: Sequence[float], ys: Sequence[float], x: float) -> float:
    """Piecewise linear, and extended at both ends."""
    index = bisect_right(xs, x, 1, len(xs) - 1)
    x0, y0 = xs[index - 1], ys[index - 1]
    return y0 + (ys[index] - y0) * (x - x0) / (xs[index] - x0)


class GateCurve:
    """Interpolates in the root of the current, in which a MOSFET is nearly linear."""

    def __init__(self, currents_a: Sequence[float], rows_v: Mapping[float, Sequence[float]]):
        self._roots = [math.sqrt(each) for each in currents_a]
        self._temperatures_c = sorted(rows_v)
        self._columns_v = list(zip(*(rows_v[each] for each in self._temperatures_c), strict=True))
        self._row_v = list(rows_v[self._temperatures_c[0]])
        self._row_c = self._temperatures_c[0]

    def set_temperature(self, temperature_c: float) -> None:
        if len(self._temperatures_c) > 1 and abs(temperature_c - self._row_c) > 0.05:
            self._row_c = temperature_c
            self._row_v = [
                interpolate(self._temperatures_c, column, temperature_c)
                for column in self._columns_v
            ]

    @property
    def threshold_v(self) -> float:
        return self._row_v[0]

    def gate_v(self, current_a: float) -> float:
        return interpolate(self._roots, self._row_v, math.sqrt(current_a) if current_a > 0 else 0)
