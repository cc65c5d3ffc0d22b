"""What is stored about a run, besides its progress, samples and step results."""

from dataclasses import dataclass, field
from typing import Any

from loadd.control.progress import Progress
from loadd.program.battery import Battery
from loadd.views import Gap, Source


@dataclass
class Record:
    """The facts that seldom change."""

    id: int = 0
    name: str = ""
    channel: str = ""
    board: str = ""
    source: Source = "daemon"
    simulated: bool = False
    battery: Battery = field(default_factory=Battery)
    notes: str = ""
    program: dict[str, Any] = field(default_factory=dict)  # as written, with names looked up
    step_count: int = 0
    calibration: dict[str, Any] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    created_unix_s: float = 0.0
    start_at_unix_s: float | None = None
    started_unix_s: float | None = None
    ended_unix_s: float | None = None
    started_by: str | None = None
    stopped_by: str | None = None
    gaps: list[Gap] = field(default_factory=list)
    pauses: list[Gap] = field(default_factory=list)
    crashes_s: list[float] = field(default_factory=list)  # the latest few, in test time


@dataclass(frozen=True)
class Mark:
    """When a run was last measured, by the clocks that can tell how long ago that was."""

    boot_id: str = ""
    monotonic_s: float = 0.0
    unix_s: float | None = None  # None: the date was not to be trusted
    absence: tuple[str, str] | None = None  # why it left the loop; None if it is there, or crashed


@dataclass
class StoredRun:
    record: Record
    progress: Progress
    mark: Mark = field(default_factory=Mark)
    sample_count: int = 0
