"""Limits end a whole run as a fault."""

from dataclasses import dataclass, fields
from typing import Annotated

from loadd.schema import Between

YEAR_S = 366 * 86_400


@dataclass(frozen=True)
class Limits:
    min_voltage_v: Annotated[float, Between(0, 1000)] | None = None
    max_voltage_v: Annotated[float, Between(0.001, 1000)] | None = None
    max_current_a: Annotated[float, Between(0.001, 1000)] | None = None
    max_temperature_c: Annotated[float, Between(0, 200)] | None = None
    max_time_s: Annotated[float, Between(0.001, YEAR_S)] | None = None
    max_ah: Annotated[float, Between(1e-6, 100_000)] | None = None

    def given(self) -> dict[str, float]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Bounds:
    """The limits in force during one step: the board's, the run's and the step's together."""

    min_voltage_v: float
    max_voltage_v: float
    max_current_a: float
    max_temperature_c: float
    run_time_s: float
    run_ah: float
    step_time_s: float
    step_ah: float
