"""What a board that only watches voltages has seen."""

from dataclasses import dataclass

from loadd.control.signals import Cause
from loadd.control.windows import Alarm


@dataclass(frozen=True)
class Watched:
    """One battery of a string, or one rail."""

    name: str
    voltage_v: float
    input_v: float  # at its tap
    code: float
    min_voltage_v: float
    max_voltage_v: float
    alarm: Alarm | None = None
    string: str | None = None  # None for a rail
    corrected_code: float = 0.0  # against the reference; what a calibration table takes


@dataclass(frozen=True)
class Survey:
    time_s: float
    inputs: tuple[Watched, ...] = ()
    reference_code: float = 0.0
    fault: Cause | None = None  # the values are not to be believed

    @property
    def weakest(self) -> Watched | None:
        """The battery that is nearest to the bottom of its window, or furthest below it."""
        batteries = (each for each in self.inputs if each.string)
        return min(batteries, key=lambda each: each.voltage_v - each.min_voltage_v, default=None)
