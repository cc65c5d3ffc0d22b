"""One run's report, from its step results in a single pass."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from loadd.analysis.reports.capacity import (
    Capacity,
    Discharge,
    Verdict,
    capacity_of,
    judge,
    why_no_capacity,
)
from loadd.control.progress import StepResult
from loadd.views import Gap, Run

MOST_ROWS = 2000
_LONGEST_PULSE_S = 30.0


@dataclass
class Cycle:
    cycle: int
    elapsed_s: float = 0.0
    discharge_ah: float = 0.0
    discharge_wh: float = 0.0
    charge_ah: float = 0.0
    charge_wh: float = 0.0


@dataclass(frozen=True)
class Resistance:
    step: int
    ohm: float
    method: Literal["two-step", "from-rest"]


@dataclass(frozen=True)
class Report:
    run: Run
    discharge_ah: float
    discharge_wh: float
    charge_ah: float
    charge_wh: float
    mean_voltage_v: float | None  # while discharging, or else while charging
    end_reason: str | None
    gaps: list[Gap]
    dc_resistance_ohm: float | None
    capacity: Capacity | None  # of the last discharge that emptied the battery
    verdict: Verdict | None
    verdict_reason: str
    steps: list[StepResult]  # these three: the first 2000
    cycles: list[Cycle]
    resistances: list[Resistance]


def make_report(run: Run, results: Iterable[StepResult]) -> Report:
    found = _Findings(run)
    for result in results:
        found.take(result)
    found.end_discharge()
    capacity, verdict = None, None
    if not (reason := why_no_capacity(run, found.last, found.emptied)):
        assert found.emptied is not None
        capacity = capacity_of(found.emptied, run.battery)
        verdict, reason = judge(run, found.emptied, capacity)
    ah, wh = run.discharge_ah, run.discharge_wh
    if run.charge_ah > ah and not found.last:
        ah, wh = run.charge_ah, run.charge_wh
    best = max(found.resistances, key=lambda r: (r.method == "two-step", r.step), default=None)
    return Report(
        Run(**{name: getattr(run, name) for name in Run.__dataclass_fields__}),
        run.discharge_ah, run.discharge_wh, run.charge_ah, run.charge_wh,
        wh / ah if ah else None,
        run.end_reason, run.gaps, best.ohm if best else None, capacity, verdict, reason,
        found.steps, found.cycles, found.resistances,
    )  # fmt: skip


class _Findings:
    def __init__(self, run: Run) -> None:
        self.steps: list[StepResult] = []
        self.cycles: list[Cycle] = []
        self.resistances: list[Resistance] = []
        self.last: Discharge | None = None
        self.emptied: Discharge | None = None
        self._run = run
        self._open: Discharge | None = None
        self._before: StepResult | None = None

    def take(self, step: StepResult) -> None:
        self._count_cycle(step)
        if len(self.steps) < MOST_ROWS:
            self.steps.append(step)
        if step.step_type.endswith("CHG"):
            self.end_discharge()
        elif step.step_type.endswith("DCH") and step.discharge_ah > 0:
            self._open = self._open or Discharge(step.start_voltage_v, step.start_temperature_c)
            self._open.add(step)
            self.last = self._open
            if len(self.resistances) < MOST_ROWS and (found := _resistance(self._before, step)):
                self.resistances.append(found)
        self._before = step

    def end_discharge(self) -> None:
        if self._open and self._open.emptied(self._run):
            self.emptied = self._open
        self._open = None

    def _count_cycle(self, step: StepResult) -> None:
        if not self.cycles or self.cycles[-1].cycle != step.cycle:
            if len(self.cycles) == MOST_ROWS:
                return
            self.cycles.append(Cycle(step.cycle))
        cycle = self.cycles[-1]
        for name in vars(cycle).keys() - {"cycle"}:
            setattr(cycle, name, getattr(cycle, name) + getattr(step, name))


def _resistance(before: StepResult | None, pulse: StepResult) -> Resistance | None:
    """The fall in voltage over a short step up in current, by that step."""
    if not before or pulse.elapsed_s > _LONGEST_PULSE_S or pulse.end_reason not in ("time", "log"):
        return None
    low_a, high_a = -before.end_current_a, -pulse.end_current_a
    if before.step_type.endswith("CHG") or high_a <= 1.5 * abs(low_a):
        return None
    ohm = (before.end_voltage_v - pulse.end_voltage_v) / (high_a - low_a)
    two_step = before.step_type.endswith("DCH")
    return Resistance(pulse.step, ohm, "two-step" if two_step else "from-rest") if ohm > 0 else None
