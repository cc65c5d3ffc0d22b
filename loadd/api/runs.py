"""Starting, steering and listing runs."""

import asyncio
from dataclasses import dataclass
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from loadd.api.bodies import Document, takes
from loadd.api.gate import Bench, Caller, needs
from loadd.control.progress import State, StepResult
from loadd.store.runs import Search
from loadd.views import RunDetail, RunPage

router = APIRouter(prefix="/api/v1", tags=["runs"])
RunId = Annotated[int, Path(examples=[1])]
Text = Annotated[str | None, Query(max_length=200)]
Count = Annotated[int, Query(ge=0, le=2**53)]
PROGRAM = takes("Program", {"steps": ["Discharge at 1.4 A until 11 V"]})


@dataclass(frozen=True)
class Stopped:
    stopped: list[int]


@dataclass(frozen=True)
class StepPage:
    steps: list[StepResult]


@router.post("/runs", status_code=201, openapi_extra=needs("operator", **PROGRAM))
def start_run(bench: Bench, caller: Caller, program: Document, response: Response) -> RunDetail:
    """Start a program, or queue it."""
    run = bench.commands.start(program, caller)
    response.headers["Location"] = f"/api/v1/runs/{run.id}"
    return run


@router.get("/runs", openapi_extra=needs("viewer"))
def list_runs(
    bench: Bench,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    before: Annotated[int | None, Query(ge=0, le=2**53)] = None,
    q: Text = None,
    state: State | None = None,
    channel: Text = None,
    battery: Text = None,
) -> RunPage:
    """The newest first. `q` looks for words in the name, the battery and the notes."""
    return bench.history.find(Search(q, state, channel, battery, before), limit)


@router.get("/runs/{id}", openapi_extra=needs("viewer"))
def get_run(bench: Bench, id: RunId) -> RunDetail:
    return bench.history.get(id)


@router.patch("/runs/{id}", openapi_extra=needs("operator", **takes("RunEdit", {"setpoint": 2})))
def edit_run(bench: Bench, caller: Caller, id: RunId, edit: Document) -> RunDetail:
    """Change a run's settings while it goes on, or its name and notes at any time."""
    return bench.commands.edit(id, edit, caller)


@router.delete("/runs/{id}", status_code=204, openapi_extra=needs("operator"))
def delete_run(bench: Bench, caller: Caller, id: RunId) -> None:
    """Delete a run that is over, with its samples."""
    bench.history.delete(id, caller)


@router.post("/runs/{id}/stop", openapi_extra=needs("operator"))
async def stop_run(bench: Bench, caller: Caller, id: RunId) -> RunDetail:
    """Stopping a run that is over changes nothing."""
    return await asyncio.to_thread(bench.commands.stop, id, caller)


@router.post("/runs/{id}/pause", openapi_extra=needs("operator"))
def pause_run(bench: Bench, id: RunId) -> RunDetail:
    return bench.commands.pause(id)


@router.post("/runs/{id}/resume", openapi_extra=needs("operator"))
def resume_run(bench: Bench, caller: Caller, id: RunId) -> RunDetail:
    """Continue a paused or interrupted run."""
    return bench.commands.resume(id, caller)


@router.post("/stop", openapi_extra=needs("operator"))
async def stop_everything(bench: Bench, caller: Caller) -> Stopped:
    """Everything off, the queue included."""
    # Not in the pool that other routes share, where a stop could wait behind them.
    return Stopped(await asyncio.to_thread(bench.commands.stop_all, caller))


@router.get("/runs/{id}/steps", openapi_extra=needs("viewer"))
def list_steps(
    bench: Bench, id: RunId, after: Count = 0, limit: Annotated[int, Query(ge=1, le=5000)] = 1000
) -> StepPage:
    """The results of the steps that have ended, from step number `after` + 1."""
    return StepPage(list(islice(bench.history.results(id, after), limit)))
