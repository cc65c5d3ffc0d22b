"""Ah and Wh, from measured current and measured time."""

from dataclasses import dataclass


@dataclass(slots=True)
class Totals:
    discharge_ah: float = 0.0
    discharge_wh: float = 0.0
    charge_ah: float = 0.0
    charge_wh: float = 0.0

    @property
    def most_ah(self) -> float:
        return max(self.discharge_ah, self.charge_ah)

    def since(self, earlier: "Totals") -> "Totals":
        return Totals(
            self.discharge_ah - earlier.discharge_ah,
            self.discharge_wh - earlier.discharge_wh,
            self.charge_ah - earlier.charge_ah,
            self.charge_wh - earlier.charge_wh,
        )


class Meter:
    """Adds trapezoids to `totals`. A new meter starts afresh, so nothing is counted over a gap."""

    def __init__(self, totals: Totals) -> None:
        self._totals = totals
        self._last: tuple[float, float, float] | None = None

    def add(self, time_s: float, voltage_v: float, current_a: float) -> None:
        power_w = voltage_v * current_a
        if self._last:
            last_s, last_a, last_w = self._last
            half_h = (time_s - last_s) / 7200
            self._count(last_a * half_h, last_w * half_h)
            self._count(current_a * half_h, power_w * half_h)
        self._last = (time_s, current_a, power_w)

    def _count(self, charge_ah: float, energy_wh: float) -> None:
        if charge_ah < 0:
            self._totals.discharge_ah -= charge_ah
            self._totals.discharge_wh -= energy_wh
        else:
            self._totals.charge_ah += charge_ah
            self._totals.charge_wh += energy_wh
