"""A MOSFET in its linear region: gate volts = threshold + a sqrt(I) + b I."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Mosfet:
    threshold_v: float  # these three at 25 C
    root_v: float
    linear_v: float
    threshold_v_per_k: float
    root_v_per_k: float
    linear_v_per_k: float
    on_ohm: float
    slope: float
    tail_v: float

    def current_a(self, gate_v: float, junction_c: float) -> float:
        """What it would pass, given enough drain voltage."""
        warmer_k = junction_c - 25
        over_v = gate_v - self.threshold_v - self.threshold_v_per_k * warmer_k
        if self.tail_v and abs(over_v) < 20 * self.tail_v:
            over_v = self.tail_v * math.log1p(math.exp(over_v / self.tail_v))
        if over_v <= 0:
            return 0.0
        a = (self.root_v + self.root_v_per_k * warmer_k) * self.slope
        b = (self.linear_v + self.linear_v_per_k * warmer_k) * self.slope
        return ((math.sqrt(a * a + 4 * b * over_v) - a) / (2 * b)) ** 2
