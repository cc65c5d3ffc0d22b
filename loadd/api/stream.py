"""Server-sent events."""

import asyncio
import contextlib
import json
import time
from collections.abc import AsyncIterator

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from loadd.api.gate import Bench, is_still_admitted, needs
from loadd.service.events import Event, NewSample
from loadd.service.service import Service
from loadd.views import Alarm, Run

router = APIRouter(prefix="/api/v1", tags=["bench"])
MOST_STREAMS = 64
_STATUS_S = 0.5
_RECHECK_S = 5.0


@router.get(
    "/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}},
    openapi_extra=needs("viewer"),
)
async def stream_events(bench: Bench, request: Request) -> StreamingResponse:
    """`status` twice a second, and each `sample`, `state` and `alarm` as it happens.

    A client that falls 2000 events behind is cut off, and should connect again.
    """
    if request.app.state.streams >= MOST_STREAMS:
        raise HTTPException(429, f"{MOST_STREAMS} event streams are open already. Close some.")
    return StreamingResponse(_frames(bench, request), media_type="text/event-stream")


async def _frames(bench: Service, request: Request) -> AsyncIterator[str]:
    loop, woken, state = asyncio.get_running_loop(), asyncio.Event(), request.app.state

    def wake() -> None:
        with contextlib.suppress(RuntimeError):  # the server has stopped
            loop.call_soon_threadsafe(woken.set)

    status_due_s = recheck_due_s = 0.0
    state.streams += 1
    try:
        with bench.events.subscribe(Run, Alarm, NewSample, wake=wake) as events:
            yield "retry: 1000\n\n"
            while not (events.overrun or state.closing):
                woken.clear()
                text = "".join(map(_event_frame, events.take()))
                if (now_s := time.monotonic()) >= recheck_due_s:
                    recheck_due_s = now_s + _RECHECK_S
                    if not await is_still_admitted(request):
                        return
                if now_s >= status_due_s:
                    status_due_s = now_s + _STATUS_S
                    text += _frame("status", to_json(bench.status()).decode())
                if text:
                    yield text
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(woken.wait(), status_due_s - time.monotonic())
    finally:
        state.streams -= 1


def _event_frame(event: Event) -> str:
    if isinstance(event, NewSample):
        place = {"run_id": event.run_id, "channel": event.channel, "seq": event.seq}
        return _frame("sample", json.dumps(place | event.sample._asdict()))
    return _frame("state" if isinstance(event, Run) else "alarm", to_json(event).decode())


def _frame(name: str, data: str) -> str:
    return f"event: {name}\ndata: {data}\n\n"
