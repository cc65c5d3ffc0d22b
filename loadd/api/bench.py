"""The bench itself: health, status, channels, monitors, alarms and simulated faults."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query

from loadd.api.bodies import Document, takes
from loadd.api.gate import Bench, needs
from loadd.errors import Unavailable
from loadd.loop.messages import Inject
from loadd.schema import build
from loadd.service.channels import ChannelEdit
from loadd.views import Alarm, ChannelInfo, Status

router = APIRouter(tags=["bench"])
UnixTime = Annotated[float, Query(ge=0, le=1e11)]


@dataclass(frozen=True)
class Health:
    ok: bool


@dataclass(frozen=True)
class ChannelList:
    channels: list[ChannelInfo]


@dataclass(frozen=True)
class AlarmList:
    alarms: list[Alarm]


@dataclass(frozen=True)
class MonitorRow:
    unix_s: float
    voltages_v: dict[str, float]


@dataclass(frozen=True)
class MonitorHistory:
    rows: list[MonitorRow]


@dataclass(frozen=True)
class FaultList:
    faults: dict[str, list[str]]  # by board


@router.get("/healthz", openapi_extra=needs("anyone"))
async def get_health(bench: Bench) -> Health:
    """200 while the loop ticks."""
    if not bench.is_healthy:
        raise Unavailable("The control loop is not ticking. Read the daemon's log.")
    return Health(True)


@router.get("/api/v1/status", openapi_extra=needs("viewer"))
async def get_status(bench: Bench) -> Status:
    return bench.status()


@router.get("/api/v1/channels", openapi_extra=needs("viewer"))
async def list_channels(bench: Bench) -> ChannelList:
    """What each channel can do."""
    return ChannelList([each.info() for each in bench.channels.by_name.values()])


@router.patch(
    "/api/v1/channels/{name}",
    openapi_extra=needs("admin", **takes("ChannelEdit", {"label": "Left clips"})),
)
def edit_channel(bench: Bench, name: str, edit: Document) -> ChannelInfo:
    """Name a channel, or take it out of use. A run that is on it goes on to its end."""
    return bench.channels.edit(name, build(ChannelEdit, edit)).info()


@router.get("/api/v1/alarms", openapi_extra=needs("viewer"))
def list_alarms(bench: Bench, limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> AlarmList:
    """Each alarm as it rose and as it cleared, the newest first."""
    return AlarmList(bench.watch.alarms(limit))


@router.get("/api/v1/monitors/{board}/history", openapi_extra=needs("viewer"))
def get_monitor_history(
    bench: Bench,
    board: str,
    from_unix_s: UnixTime = 0,
    to_unix_s: UnixTime = 1e11,
    max_points: Annotated[int, Query(ge=2, le=20_000)] = 1000,
) -> MonitorHistory:
    """When thinned, each stretch gives a row of lowest voltages and a row of highest."""
    rows = bench.watch.history(board, from_unix_s, to_unix_s, max_points)
    return MonitorHistory([MonitorRow(row.unix_s, row.voltages_v) for row in rows])


@router.get("/api/v1/sim/faults", openapi_extra=needs("viewer"))
def list_faults(bench: Bench) -> FaultList:
    """The faults that a simulated bench can be given."""
    return FaultList(bench.sim_faults())


@router.post(
    "/api/v1/sim/faults",
    status_code=204,
    openapi_extra=needs(
        "admin", **takes("Inject", {"board": "load-12v", "fault": "battery-removed", "on": False})
    ),
)
def inject_fault(bench: Bench, fault: Document) -> None:
    bench.inject(build(Inject, fault))
