"""What a board that only watches voltages has seen."""

from dataclasses import dataclass

from loadd.control.signals import Cause
from loadd.control.windows import Alarm

_WEAK_SHARE = 0.975  # of its string's median: 0.3 V for a 12 V battery
_PRESENT_V = 0.5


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
        """The battery that lies furthest below the rest of its string, if one stands out."""
        shares: dict[Watched, float] = {}
        for string in {each.string for each in self.inputs if each.string}:
            members = [each for each in self.inputs if each.string == string]
            if (
                usual_v := sorted(each.voltage_v for each in members)[len(members) // 2]
            ) > _PRESENT_V:
                shares |= {each: each.voltage_v / usual_v for each in members}
        weak = [each for each, share in shares.items() if share < _WEAK_SHARE]
        return min(weak, key=shares.__getitem__, default=None)
