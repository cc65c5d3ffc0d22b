"""The heat in the parts that no sensor shows."""

from collections.abc import Sequence
from dataclasses import dataclass

from loadd.control.confirm import Confirm
from loadd.control.signals import Cause, Drive, Reading

_UNMEASURED_CASE_C = 50.0  # assumed on a board with no thermometer
_RESISTOR_LAG_S = 1.0
_RESISTOR_SURGE = 1.15  # of its rating; a resistor rides out less than this for a moment


@dataclass(frozen=True)
class HeatModel:
    series_ohm: Sequence[float]  # between the battery and the transistor, for each path
    hottest_share: Sequence[float]  # watts in the hottest resistor for each square amp
    resistor_max_w: float
    junction_k_per_w: float
    junction_max_c: float
    transistor_max_w: float

    def transistor_w(self, current_a: float, board_v: float, path: int) -> float:
        return current_a * (board_v - current_a * self.series_ohm[path])


class HeatGuard:
    def __init__(self, model: HeatModel) -> None:
        self._model = model
        self._junction = Confirm()
        self._resistor = Confirm()
        self._mean_w = self._time_s = 0.0

    def check(self, reading: Reading, drive: Drive) -> Cause | None:
        model, current_a = self._model, abs(reading.current_a)
        power_w = model.transistor_w(current_a, reading.board_v, drive.path)
        case_c = reading.thermal.value_c
        if case_c is None:
            case_c = _UNMEASURED_CASE_C
        else:  # one wild temperature must not end a run
            case_c = min(case_c, max(reading.thermal.sustained_c, 0.0))
        junction_c = case_c + power_w * model.junction_k_per_w
        if self._junction(junction_c > model.junction_max_c or power_w > model.transistor_max_w):
            return Cause(
                "junction_temperature",
                f"At {power_w:.0f} W the transistor's junction is at about {junction_c:.0f} degC; "
                f"its limits are {model.transistor_max_w:g} W and {model.junction_max_c:g} degC. "
                "Lower the current or improve the cooling.",
            )
        resistor_w = current_a * current_a * model.hottest_share[drive.path]
        share = min(1.0, (reading.time_s - self._time_s) / _RESISTOR_LAG_S)
        self._mean_w += share * (resistor_w - self._mean_w)
        self._time_s = reading.time_s
        if self._resistor(max(self._mean_w, resistor_w / _RESISTOR_SURGE) > model.resistor_max_w):
            return Cause(
                "resistor_power",
                f"A resistor rated {model.resistor_max_w:g} W takes {resistor_w:.0f} W. Lower the "
                "current; if it was not asked for, the transistor may be shorted.",
            )
        return None
