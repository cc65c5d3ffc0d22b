"""The front panels of a simulated bench."""

from dataclasses import dataclass

from fastapi import APIRouter, Request

from loadd.api.bodies import Document
from loadd.api.gate import Bench, needs
from loadd.errors import NotFound, quoted
from loadd.schema import build, json_schema, nearest
from loadd.service.service import Service
from loadd.sim.panel import PanelList, SimPanel

router = APIRouter(tags=["bench"])


@dataclass(frozen=True)
class Keystroke:
    key: str
    hold: bool = False


_KEYSTROKE = {"application/json": {"schema": json_schema(Keystroke), "example": {"key": "menu"}}}


@router.get("/api/v1/sim/panels", openapi_extra=needs("viewer"))
async def list_panels(bench: Bench, request: Request) -> PanelList:
    """What each simulated display and LED shows, and the keys that each panel has."""
    return PanelList([each.view() for each in _panels(bench, request).values()])


@router.post(
    "/api/v1/sim/panels/{board}/keys",
    status_code=204,
    # Whoever stands at the panel can do what an admin can.
    openapi_extra=needs("admin", requestBody={"required": True, "content": _KEYSTROKE}),
)
def press_key(bench: Bench, request: Request, board: str, keystroke: Document) -> None:
    """Press or hold a button, or turn the knob by one click."""
    if board not in (panels := _panels(bench, request)):
        raise NotFound(f"{quoted(board)} is no board with a panel. {nearest(board, panels)}")
    stroke = build(Keystroke, keystroke)
    panels[board].press(stroke.key, stroke.hold)


def _panels(bench: Service, request: Request) -> dict[str, SimPanel]:
    if not bench.config.settings.sim.enabled:
        raise NotFound("This bench is real, so it has no simulated panel. Look at its own.")
    panels: dict[str, SimPanel] = request.app.state.sim_panels
    return panels
