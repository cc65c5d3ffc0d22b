"""What loadd tells its users. The API, the command line and the client all use these shapes."""

from dataclasses import dataclass, field
from typing import Any, Literal

from loadd.control.progress import State, StepResult
from loadd.control.survey import Watched
from loadd.program.battery import Battery

Role = Literal["viewer", "operator", "admin"]
Source = Literal["daemon", "dry-run", "log"]


@dataclass(frozen=True)
class Gap:
    """A time in a run with the output off and nothing measured."""

    at_s: float  # the run's elapsed time when it began
    duration_s: float | None  # None: unknown, because the date could not be trusted
    reason: str
    message: str


@dataclass(frozen=True)
class Run:
    id: int
    name: str
    channel: str
    board: str
    state: State
    step: int  # from 1, with repeats unrolled; 0 before the start
    step_count: int
    step_text: str
    step_elapsed_s: float
    cycle: int
    setpoint: float
    setpoint_unit: str
    elapsed_s: float  # without pauses and gaps
    test_time_s: float  # with them
    discharge_ah: float
    discharge_wh: float
    discharge_j: float
    charge_ah: float
    charge_wh: float
    start_voltage_v: float | None
    voltage_v: float  # this and the current: at the run's last reading
    current_a: float
    end_reason: str | None
    end_message: str | None
    gaps: list[Gap]
    pauses: list[Gap]
    warnings: list[str]
    battery: Battery
    notes: str
    source: Source
    simulated: bool
    log_period_s: float
    log_samples: bool
    lead_resistance_ohm: float
    created_unix_s: float
    start_at_unix_s: float | None
    started_unix_s: float | None
    ended_unix_s: float | None
    started_by: str | None
    stopped_by: str | None
    start_soc: float | None
    start_soc_rough: bool
    percent_done: float | None
    time_left_s: float | None
    waiting_for: str | None  # why a queued run has not started


@dataclass(frozen=True)
class RunDetail(Run):
    program: dict[str, Any]
    calibration: dict[str, Any]
    gains: dict[str, float] | None  # None: the board's
    assumptions: list[str]  # made in reading a log
    step_results: list[StepResult]  # the latest 200


@dataclass(frozen=True)
class RunPage:
    runs: list[Run]
    next_before: int | None  # pass it as `before` for the next page


@dataclass(frozen=True)
class Problem:
    code: str
    message: str


@dataclass(frozen=True)
class ChannelStatus:
    name: str
    label: str
    board: str
    enabled: bool
    state: str  # its run's, or "idle"
    run_id: int | None
    last_run_id: int | None
    voltage_v: float | None  # None: no reading to believe, or outside the board's window
    current_a: float | None
    power_w: float | None
    temperatures_c: dict[str, float | None]
    output_on: bool
    drive_code: int
    adc_codes: list[float]
    knob: float | None
    fault: Problem | None  # of a sensor, for as long as it lasts
    alarm: Problem | None  # until the next run starts
    run: Run | None


@dataclass(frozen=True)
class MonitorStatus:
    board: str
    inputs: list[Watched]
    reference_code: float
    weakest: str | None
    fault: Problem | None


@dataclass(frozen=True)
class LoopStatus:
    ticking: bool
    rate_hz: float
    realtime: bool
    memory_locked: bool
    late_p99_ms: float  # over the last 12,000 ticks
    ticks: int
    missed_ticks: int
    restarts: int
    pid: int | None
    note: str | None


@dataclass(frozen=True)
class Status:
    version: str
    simulated: bool
    speed: float
    loop: LoopStatus
    channels: list[ChannelStatus]
    monitors: list[MonitorStatus]
    queued: list[int]
    storage_fault: Problem | None

    def still_flowing(self) -> list[str]:
        """The alarms of channels whose current has not stopped."""
        return [f"{c.label}: {c.alarm.message}" for c in self.channels if c.alarm and c.current_a]


@dataclass(frozen=True)
class Alarm:
    unix_s: float
    source: str  # a channel, a monitor's board, or "storage"
    code: str
    message: str
    active: bool = True  # False: it has cleared


@dataclass(frozen=True)
class CircuitInfo:
    modes: list[str]
    min_current_a: float
    max_current_a: float
    fixed_ohm: float | None


@dataclass(frozen=True)
class ChannelInfo:
    name: str
    label: str
    board: str
    enabled: bool
    min_voltage_v: float
    max_voltage_v: float
    discharge: CircuitInfo | None
    charge: CircuitInfo | None
    gains: dict[str, float] | None


@dataclass(frozen=True)
class Saved:
    """A program or a battery that can be used by name."""

    name: str
    body: dict[str, Any] = field(default_factory=dict)
    owner: str | None = None
    builtin: bool = False  # from a file, so it cannot be changed here


@dataclass(frozen=True)
class User:
    name: str
    role: Role


@dataclass(frozen=True)
class Token:
    id: int
    user: str
    label: str
    created_unix_s: float


@dataclass(frozen=True)
class CalibrationTable:
    name: str
    quantity: Literal["voltage", "current"]
    channel: str | None  # None on a monitor
    span: tuple[float, float] | None  # of the values that it serves, if not all
    points: list[tuple[float, float]]  # each an ADC code, and the true value there


@dataclass(frozen=True)
class BoardCalibration:
    board: str
    calibrated_unix_s: float | None  # None: the board file's is in use
    lead_resistance_ohm: float
    tables: list[CalibrationTable]


@dataclass(frozen=True)
class MeanCode:
    """Over one second."""

    code: float
    value: float  # by the calibration in use
    nominal: float  # by the board file
    spread: float  # of the value
