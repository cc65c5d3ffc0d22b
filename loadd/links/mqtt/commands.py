"""Commands that come as JSON messages."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic_core import from_json

from loadd.errors import BadInput, Forbidden, LoaddError
from loadd.schema import build
from loadd.service.access import Actor
from loadd.service.commands import Commands

MOST_BYTES = 200_000
_ACTOR = Actor("mqtt", "operator")


@dataclass(frozen=True)
class _Order:
    command: Literal["start", "stop", "pause", "resume", "change"]
    id: str | None = None  # comes back in the reply
    run_id: int | None = None
    program: Any = None
    setpoint: float | None = None


def obey(commands: Commands, payload: bytes, retained: bool) -> dict[str, object]:
    """Returns the reply."""
    order = None
    try:
        order = _read(payload)
        if retained:
            raise Forbidden("A retained command is never obeyed. Publish it without retain.")
        return {"id": order.id, "ok": True} | _carry_out(commands, order)
    except LoaddError as error:
        return {"id": order and order.id, "ok": False, "error": str(error)}


def _read(payload: bytes) -> _Order:
    if len(payload) > MOST_BYTES:
        raise BadInput(f"A command has {MOST_BYTES} bytes at most. Shorten it.")
    try:
        return build(_Order, from_json(payload, allow_inf_nan=False))
    except ValueError as error:
        raise BadInput(f'That is not JSON ({error}). Try {{"command": "stop"}}.') from None


def _carry_out(commands: Commands, order: _Order) -> dict[str, object]:
    match order.command, order.run_id:
        case "start", _:
            return {"run": commands.start(order.program, _ACTOR)}
        case "stop", None:
            return {"stopped": commands.stop_all(_ACTOR)}
        case "stop", int(run_id):
            return {"run": commands.stop(run_id, _ACTOR)}
        case "pause", int(run_id):
            return {"run": commands.pause(run_id)}
        case "resume", int(run_id):
            return {"run": commands.resume(run_id, _ACTOR)}
        case "change", int(run_id) if order.setpoint is not None:
            return {"run": commands.edit(run_id, {"setpoint": order.setpoint}, _ACTOR)}
    raise BadInput(
        "this key is required; add it.", "run_id" if order.run_id is None else "setpoint"
    )
