"""What a board that only watches voltages has seen."""

from dataclasses import dataclass
from typing import Literal

from loadd.control.signals import Cause


@dataclass(frozen=True)
class Watched:
    """One battery of a string, or one rail."""

    name: str
    voltage_v: float
    input_v: float  # at its tap
    code: float
    min_voltage_v: float
    max_voltage_v: float
    alarm: Literal["low", "high"] | None = None


@dataclass(frozen=True)
class Survey:
    time_s: float
    inputs: tuple[Watched, ...] = ()
    reference_code: float = 0.0
    fault: Cause | None = None  # the values are not to be believed
