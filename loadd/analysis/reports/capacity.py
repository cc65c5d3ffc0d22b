"""A discharge's capacity against the battery's rating, at that rate and temperature."""

from dataclasses import dataclass
from typing import Literal

from loadd.analysis.charge_state import start_charge
from loadd.control.progress import State, StepResult
from loadd.program.battery import Battery
from loadd.program.quantities import describe_duration
from loadd.views import Run

Verdict = Literal["good", "worn", "replace"]
_GOOD_PERCENT, _REPLACE_PERCENT = 90, 80
_REFERENCE_C = 25.0
_PEUKERT = {
    "lead-acid": 1.17,
    "alkaline": 1.2,
    "zinc-carbon": 1.25,
    "li-ion": 1.02,
    "lifepo4": 1.02,
}
_USUAL_PEUKERT = 1.05
# A cut-off up to this many times the chemistry's usual one still leaves little in the battery.
_NEAR_EMPTY, _USUALLY_NEAR_EMPTY = {"lead-acid": 1.045, "lifepo4": 1.16}, 1.1
_FULL_SOC = 0.85
_LONGEST_BREAK_S = 360.0


@dataclass
class Discharge:
    """Every discharging step between two charges."""

    start_voltage_v: float
    temperature_c: float | None
    ah: float = 0.0
    loaded_s: float = 0.0
    end_voltage_v: float = 0.0
    end_reason: str = ""

    def add(self, step: StepResult) -> None:
        self.ah += step.discharge_ah
        self.loaded_s += step.elapsed_s
        self.end_voltage_v, self.end_reason = step.end_voltage_v, step.end_reason

    def emptied(self, run: Run) -> bool:
        kind, cells = run.battery.kind, run.battery.cell_count
        if not (kind and cells):
            return self.end_reason == "voltage"
        near = _NEAR_EMPTY.get(run.battery.chemistry or "", _USUALLY_NEAR_EMPTY)
        by_voltage = self.end_reason == "voltage" or run.source == "log"
        return by_voltage and self.end_voltage_v <= kind.cut_off_v * cells * near


@dataclass(frozen=True)
class Capacity:
    measured_ah: float
    mean_current_a: float
    end_voltage_v: float
    temperature_c: float | None
    rated_ah: float | None
    expected_ah: float | None  # of a battery that meets its rating, at this rate and temperature
    percent_of_rating: float | None  # measured against expected


def capacity_of(discharge: Discharge, battery: Battery) -> Capacity:
    hours = discharge.loaded_s / 3600
    current_a, expected_ah = discharge.ah / hours, battery.capacity_ah
    if expected_ah and (kind := battery.kind):
        exponent = _PEUKERT.get(battery.chemistry or "", _USUAL_PEUKERT)
        expected_ah *= min(kind.discharge_c * expected_ah / current_a, 1.0) ** (exponent - 1)
        if battery.chemistry == "lead-acid" and discharge.temperature_c is not None:
            per_k = 0.006 if hours > 3 else 0.01
            expected_ah *= 1 + per_k * (min(max(discharge.temperature_c, -20), 45) - _REFERENCE_C)
    return Capacity(
        discharge.ah,
        current_a,
        discharge.end_voltage_v,
        discharge.temperature_c,
        battery.capacity_ah,
        expected_ah,
        100 * discharge.ah / expected_ah if expected_ah else None,
    )


def why_no_capacity(run: Run, last: Discharge | None, emptied: Discharge | None) -> str | None:
    if run.state is not State.FINISHED:
        over = run.state in (State.STOPPED, State.FAULTED)
        return f"The run {'ended early: it ' * over}is {run.state}."
    if not last:
        return "The run discharged nothing."
    if not emptied:
        advice = "" if run.battery.kind else " Give the battery's chemistry and cells."
        return (
            f"The discharge ended early, at {last.end_voltage_v:.2f} V, without reaching a "
            f"cut-off that shows the battery to be empty.{advice * (run.source == 'log')}"
        )
    return None


def judge(run: Run, discharge: Discharge, capacity: Capacity) -> tuple[Verdict | None, str]:
    if (percent := capacity.percent_of_rating) is None:
        return None, "The battery's rating is not known. Give battery.capacity_ah."
    found = (
        f"It gave {capacity.measured_ah:.4g} Ah, {percent:.0f} % of the "
        f"{capacity.expected_ah:.4g} Ah that its rating means at this rate and temperature"
    )
    began = start_charge(run.battery, discharge.start_voltage_v)
    if round(percent) >= _GOOD_PERCENT:
        return "good", f"{found}.{_breaks(run)}"
    if began and not began.rough and began.soc < _FULL_SOC:
        return (
            None,
            f"{found}, but it began only about {began.soc:.0%} full. Charge it, and retest.",
        )
    if round(percent) >= _REPLACE_PERCENT:
        return "worn", f"{found}. Under {_GOOD_PERCENT} %, test it every year.{_breaks(run)}"
    return "replace", f"{found}. Under {_REPLACE_PERCENT} %, replace it, if it began full."


def _breaks(run: Run) -> str:
    breaks = run.gaps + run.pauses
    if not breaks:
        return ""
    lengths_s = [each.duration_s for each in breaks if each.duration_s is not None]
    length = (
        describe_duration(sum(lengths_s)) if len(lengths_s) == len(breaks) else "an unknown time"
    )
    brief = len(lengths_s) == len(breaks) == 1 and lengths_s[0] <= min(
        _LONGEST_BREAK_S, run.elapsed_s / 10
    )
    doubt = "" if brief else "; a rested battery gives a little more"
    return f" The test had {len(breaks)} break(s), for {length}{doubt}."
