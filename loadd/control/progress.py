"""Everything about a run that changes: enough to show it, and to continue it after a restart."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import NamedTuple

from loadd.control.meter import Totals
from loadd.control.pid import Gains
from loadd.control.signals import Cause
from loadd.program.plan import Plan
from loadd.program.steps import UNITS, Direction, End, Mode, Step


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    PAUSED = "paused"
    FINISHED = "finished"
    STOPPED = "stopped"
    FAULTED = "faulted"
    INTERRUPTED = "interrupted"


NEXT_STATES = {
    State.QUEUED: {State.RUNNING, State.STOPPED, State.FAULTED},
    State.RUNNING: {State.PAUSED, State.FINISHED, State.STOPPED, State.FAULTED, State.INTERRUPTED},
    State.PAUSED: {State.RUNNING, State.STOPPED},
    State.INTERRUPTED: {State.RUNNING, State.STOPPED},
}
OVER = frozenset(State) - NEXT_STATES.keys()
GAP = "GAP"  # the step type of the two samples that mark a time with no measurements


class Sample(NamedTuple):
    test_time_s: float
    unix_s: float
    voltage_v: float
    current_a: float
    step: int
    cycle: int
    step_type: str
    setpoint: float
    output_on: bool
    drive_code: int
    temperature_c: float | None
    ambient_c: float | None
    discharge_ah: float
    discharge_wh: float
    charge_ah: float
    charge_wh: float


@dataclass(frozen=True)
class StepResult:
    step: int
    cycle: int
    text: str
    step_type: str
    end_reason: str
    elapsed_s: float
    discharge_ah: float
    discharge_wh: float
    charge_ah: float
    charge_wh: float
    start_voltage_v: float
    end_voltage_v: float
    end_current_a: float
    start_temperature_c: float | None  # the battery's, or else the room's


@dataclass(slots=True)
class Fingerprint:
    """How the battery has behaved, so that it can be recognised after a restart."""

    direction: int = 0  # of the last current
    rest_v: float = 0.0  # before current first flowed that way
    began_s: float = 0.0
    sag_ohm: float = 0.0  # over the first minute
    loaded_v: float = 0.0
    loaded_a: float = 0.0


@dataclass(slots=True)
class Progress:
    state: State = State.QUEUED
    end_reason: str | None = None
    end_message: str | None = None
    elapsed_s: float = 0.0  # running time only
    test_time_s: float = 0.0  # pauses and gaps too
    totals: Totals = field(default_factory=Totals)
    step: int = 0  # counts from 1, with repeats unrolled
    cycle: int = 0
    step_text: str = ""
    step_type: str = ""
    step_began_s: float = 0.0
    step_began: Totals = field(default_factory=Totals)
    step_began_v: float = 0.0
    step_began_c: float | None = None
    setpoint: float = 0.0
    setpoint_unit: str = ""
    log_period_s: float = 1.0
    log_samples: bool = True
    lead_resistance_ohm: float = 0.0
    gains: Gains | None = None
    warnings: tuple[str, ...] = ()
    start_voltage_v: float | None = None
    voltage_v: float = 0.0  # this and the next three: at the last reading
    current_a: float = 0.0
    clock_s: float = 0.0
    unix_s: float = 0.0
    fingerprint: Fingerprint = field(default_factory=Fingerprint)

    @classmethod
    def queued(cls, plan: Plan) -> "Progress":
        return cls(
            log_period_s=plan.program.log_period_s,
            log_samples=plan.program.log_samples,
            lead_resistance_ohm=plan.lead_resistance_ohm,
        )

    @property
    def step_elapsed_s(self) -> float:
        return self.elapsed_s - self.step_began_s

    @property
    def step_ah(self) -> float:
        now, began = self.totals, self.step_began
        return max(now.discharge_ah - began.discharge_ah, now.charge_ah - began.charge_ah)

    @property
    def step_wh(self) -> float:
        now, began = self.totals, self.step_began
        return max(now.discharge_wh - began.discharge_wh, now.charge_wh - began.charge_wh)

    def step_total(self, end: End) -> float:
        """The step's time, Ah or Wh so far."""
        if end is End.TIME:
            return self.step_elapsed_s
        return self.step_ah if end is End.AH else self.step_wh

    def become(self, state: State, cause: Cause | None = None) -> None:
        if state not in NEXT_STATES.get(self.state, ()):
            raise ValueError(f"a {self.state} run cannot become {state}")
        self.state = state
        self.end_reason, self.end_message = cause or (None, None)

    def begin_step(self, step: Step, cycle: int, temperature_c: float | None) -> None:
        self.step += 1
        self.cycle, self.step_text, self.step_type = cycle, step.text, step_type(step)
        self.step_began_s, self.step_began = self.elapsed_s, replace(self.totals)
        self.step_began_v, self.step_began_c = self.voltage_v, temperature_c
        self.setpoint, self.setpoint_unit = step.level, UNITS[step.mode]

    def step_result(self, end_reason: str) -> StepResult:
        moved = self.totals.since(self.step_began)
        return StepResult(
            self.step, self.cycle, self.step_text, self.step_type, end_reason, self.step_elapsed_s,
            moved.discharge_ah, moved.discharge_wh, moved.charge_ah, moved.charge_wh,
            self.step_began_v, self.voltage_v, self.current_a, self.step_began_c,
        )  # fmt: skip

    def sample(
        self,
        output_on: bool = False,
        drive_code: int = 0,
        temperature_c: float | None = None,
        ambient_c: float | None = None,
    ) -> Sample:
        totals = self.totals
        return Sample(
            self.test_time_s, self.unix_s, self.voltage_v, self.current_a, self.step, self.cycle,
            self.step_type, self.setpoint, output_on, drive_code, temperature_c, ambient_c,
            totals.discharge_ah, totals.discharge_wh, totals.charge_ah, totals.charge_wh,
        )  # fmt: skip

    def gap_sample(self) -> Sample:
        """No current, so that integrating an export counts nothing over the gap either."""
        return self.sample()._replace(current_a=0.0, step_type=GAP)


def step_type(step: Step) -> str:
    """The Battery Data Format's usual names: CC_DCH, CV_CHG, REST and so on."""
    if step.mode is Mode.REST:
        return "REST"
    if step.hold_v:
        return "CCCV_CHG"
    return f"{step.mode.name}_{'CHG' if step.direction is Direction.CHARGE else 'DCH'}"
