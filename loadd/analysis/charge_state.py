"""A battery's state of charge from its voltage at rest, by its chemistry's typical curve."""

from dataclasses import dataclass

from loadd.control.curve import interpolate
from loadd.program.battery import Battery

_SOCS = (0, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 1)
_NICKEL_V = (1.1, 1.19, 1.22, 1.255, 1.285, 1.32, 1.36, 1.41)
_CELL_V = {
    "lead-acid": (1.89, 1.91, 1.93, 1.975, 2.035, 2.09, 2.12, 2.14),
    "li-ion": (3.0, 3.4, 3.53, 3.67, 3.8, 3.97, 4.09, 4.19),
    "lifepo4": (2.6, 3.05, 3.19, 3.25, 3.29, 3.32, 3.335, 3.42),
    "nimh": _NICKEL_V,
    "nicd": _NICKEL_V,
    "alkaline": (1.0, 1.1, 1.15, 1.22, 1.3, 1.39, 1.47, 1.58),
    "zinc-carbon": (1.0, 1.1, 1.15, 1.23, 1.33, 1.43, 1.51, 1.6),
}
_FLAT = {"lifepo4", "nimh", "nicd"}
_CLEARLY_EMPTY = 0.05  # even a flat curve is steep here


@dataclass(frozen=True)
class StartCharge:
    soc: float  # from 0 to 1
    rough: bool  # the curve is flat here


def start_charge(battery: Battery, voltage_v: float) -> StartCharge | None:
    """None without a chemistry that has one curve, or if the voltage cannot be this battery's."""
    kind = battery.kind
    if not kind or battery.chemistry not in _CELL_V:
        return None
    if not kind.min_v <= voltage_v / (battery.cell_count or 1) <= kind.max_v:
        return None
    soc = soc_at(battery, voltage_v)
    return StartCharge(soc, battery.chemistry in _FLAT and soc > _CLEARLY_EMPTY)


def soc_at(battery: Battery, voltage_v: float) -> float:
    """0 if the chemistry has no curve."""
    if not (volts := _CELL_V.get(battery.chemistry or "")):
        return 0.0
    return min(max(interpolate(volts, _SOCS, voltage_v / (battery.cell_count or 1)), 0.0), 1.0)


def voltage_at(battery: Battery, soc: float) -> float | None:
    if not (volts := _CELL_V.get(battery.chemistry or "")):
        return None
    return interpolate(_SOCS, volts, soc) * (battery.cell_count or 1)
