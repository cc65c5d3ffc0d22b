"""What the service and the control process say to each other."""

from dataclasses import dataclass, field
from pathlib import Path

from loadd.boards.board import BoardSpec
from loadd.config.settings import Config
from loadd.control.controller import Change, News
from loadd.control.progress import Progress, State
from loadd.control.signals import Cause, Reading
from loadd.control.survey import Survey
from loadd.program.plan import Plan

LEASE_S = 6.0  # the control process holds the load on for this long with no word from the service

# A run that is paused for one of these reasons continues by itself, with a gap.
RESTART = Cause("restart", "The service was restarted.")
SERVICE_HUNG = Cause("service_hung", "The service stopped answering.")
DISK_SLOW = Cause("disk_slow", "The disk stopped answering.")
SUSPENSIONS = {each.code: each for each in (RESTART, SERVICE_HUNG, DISK_SLOW)}


@dataclass(frozen=True)
class Setup:
    config: Config
    boards: list[BoardSpec]
    as_built: list[BoardSpec]  # without the user's calibration: the simulator's truth
    data_folder: Path


@dataclass(frozen=True)
class Start:
    run_id: int
    channel: str
    plan: Plan
    progress: Progress


@dataclass(frozen=True)
class Halt:
    run_id: int | None  # None: every run
    state: State
    cause: Cause | None


@dataclass(frozen=True)
class Adjust:
    run_id: int
    step: int  # the one that a new setpoint was checked for
    change: Change


@dataclass(frozen=True)
class Inject:
    """A fault on a simulated board."""

    board: str
    fault: str
    on: bool = True


class Lease:
    """The service is alive, and storing what it is sent."""


class Shutdown:
    """Suspend every run, switch off and exit."""


Command = Start | Halt | Adjust | Inject | Lease | Shutdown


@dataclass(frozen=True)
class Ready:
    rate_hz: float
    realtime: bool
    memory_locked: bool
    note: str | None  # why there is no real-time priority
    sim_faults: dict[str, list[str]]  # that each simulated board offers


@dataclass(frozen=True)
class Failed:
    message: str
    bad_input: bool


@dataclass(frozen=True)
class ChannelReport:
    reading: Reading
    output_on: bool
    is_off: bool  # with no run, and measured to be so
    alarm: Cause | None


@dataclass
class Report:
    done: int = 0  # how many commands have been carried out
    missed_ticks: int = 0  # since the last report, as are the rest
    late_s: list[float] = field(default_factory=list)  # one for each tick
    channels: dict[str, ChannelReport] = field(default_factory=dict)
    news: dict[int, News] = field(default_factory=dict)  # by run
    surveys: dict[str, Survey] = field(default_factory=dict)
