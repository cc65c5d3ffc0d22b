"""How a simulated bench differs from its board file. Nothing above the drivers can see this."""

from dataclasses import dataclass
from typing import Annotated

from loadd.schema import Between

Soc = Annotated[float, Between(0, 1)]
Speed = Annotated[float, Between(1, 100_000)]
AdcClock = Annotated[float, Between(3.3e6, 6.6e6)]


@dataclass(frozen=True)
class PlannedFault:
    name: str
    at_s: Annotated[float, Between(0, 1e9)] = 0.0  # from the start of the bench
    board: str | None = None  # None: every board that has such a fault


@dataclass(frozen=True)
class SimSettings:
    enabled: bool = False
    battery: str | None = None  # None: one that suits each board
    battery_cells: Annotated[int, Between(1, 100)] | None = None  # None: as in its file
    battery_capacity_ah: Annotated[float, Between(0.001, 10_000)] | None = None
    soc: Soc | None = None  # None: full, or nearly empty on a charger
    speed: Speed = 1.0
    seed: int = 1
    threshold_v: Annotated[float, Between(-1.5, 1.5)] | None = None  # from the published curve
    slope: Annotated[float, Between(0.5, 1.5)] = 1.06
    tail_v: Annotated[float, Between(0, 0.1)] = 0.01  # how softly the transistor turns on
    junction_s: Annotated[float, Between(1e-6, 1e6)] = 0.007  # how quickly it heats itself
    drive: Annotated[float, Between(0.5, 1.5)] = 0.985  # a small load's full scale, of its file's
    filter: Annotated[float, Between(0.5, 1.5)] = 1.08  # its RC time constant, likewise
    adc_clocks_hz: tuple[AdcClock, AdcClock] = (4.3e6, 5.4e6)
    adc_gain: Annotated[float, Between(0.9, 1.1)] = 1.0  # 1 is a calibrated board
    noise: Annotated[float, Between(0, 100)] = 1.0  # times the data sheet's
    lead_resistance_ohm: Annotated[float, Between(0, 2)] = 0.0
    ambient_c: Annotated[float, Between(-20, 60)] = 23.0
    disconnect_fitted: bool = False  # the enable and heartbeat lines work a real disconnect
    faults: tuple[PlannedFault, ...] = ()
