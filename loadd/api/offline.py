"""Work that needs no hardware: checking and previewing a program, and importing a log."""

import tempfile
import threading
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic_core import to_jsonable_python
from starlette.concurrency import run_in_threadpool

from loadd.analysis.logs import LogOptions
from loadd.analysis.logs.options import WHOLE_NUMBERS
from loadd.analysis.preview import preview
from loadd.api.bodies import Document, chunks
from loadd.api.gate import Bench, Caller, needs
from loadd.api.runs import PROGRAM, Text
from loadd.api.samples import as_json, as_objects, described
from loadd.errors import BadInput, NotNow, Unavailable, quoted
from loadd.program.battery import Battery, ChemistryName
from loadd.program.document import parse_program
from loadd.schema import build
from loadd.service.importing import import_log, named_battery
from loadd.views import RunDetail

router = APIRouter(prefix="/api/v1", tags=["runs"])
_previewing = threading.Lock()
_UPLOAD = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    },
    "parameters": [
        {
            "name": each.name,
            "in": "query",
            "description": each.metadata["help"],
            "schema": {"type": "integer" if each.name in WHOLE_NUMBERS else "string"}
            | ({"enum": list(each.metadata["choices"])} if "choices" in each.metadata else {}),
        }
        for each in fields(LogOptions)
    ],
}


@dataclass(frozen=True)
class Checked:
    channel: str
    step_count: int


@router.post("/check", openapi_extra=needs("viewer", **PROGRAM))
def check_program(bench: Bench, program: Document) -> Checked:
    """Whether a program suits its channel, whatever battery is connected now."""
    parsed = parse_program(bench.library.expand(program))
    channel = bench.channels.find(parsed.channel)
    return Checked(channel.name, channel.plan(parsed).step_count)


@router.post(
    "/simulate", responses=described("Preview"), openapi_extra=needs("operator", **PROGRAM)
)
def simulate_program(
    bench: Bench, program: Document, soc: Annotated[float | None, Query(ge=0, le=1)] = None
) -> Response:
    """A dry run on a simulated copy of the channel's board, with a battery like the program's."""
    written = bench.library.expand(program)
    channel = bench.channels.find(parse_program(written).channel)
    if not _previewing.acquire(blocking=False):
        raise NotNow("Another preview is being computed. Try again in a few seconds.")
    try:
        found = preview(
            written | {"channel": channel.name}, channel.board, soc, bench.config.folder
        )
    finally:
        _previewing.release()
    return as_json({"run": to_jsonable_python(found.run), "samples": as_objects(found.samples)})


@router.post("/imports", status_code=201, openapi_extra=needs("operator", **_UPLOAD))
async def import_file(
    bench: Bench,
    caller: Caller,
    request: Request,
    name: Text = None,
    battery: Text = None,
    chemistry: ChemistryName | None = None,
    cells: int | None = None,
    capacity_ah: float | None = None,
    until: Annotated[list[str] | None, Query(max_length=20)] = None,
) -> RunDetail:
    """Add another tester's log to the history. The body is the file, as it was saved."""
    options = _log_options(request)
    given = {"name": battery, "chemistry": chemistry, "cells": cells, "capacity_ah": capacity_ah}
    described_battery: Battery = await run_in_threadpool(named_battery, bench.library, given)
    title = build(str, name or "", "name")
    most_bytes = bench.config.settings.server.max_upload_mb * 1_000_000
    try:
        # Beside the database, because /tmp may be memory.
        with tempfile.NamedTemporaryFile(dir=bench.config.data_folder, prefix="upload-") as file:
            async for chunk in chunks(request, most_bytes, "Raise server.max_upload_mb."):
                await run_in_threadpool(file.write, chunk)
            await run_in_threadpool(file.flush)
            run_id = await run_in_threadpool(
                import_log, bench.run_store, Path(file.name), options, until or [],
                described_battery, title, caller,
            )  # fmt: skip
    except OSError as error:
        raise Unavailable(
            f"The file cannot be stored ({error.strerror}). Free some room."
        ) from None
    return await run_in_threadpool(bench.history.get, run_id)


def _log_options(request: Request) -> LogOptions:
    given: dict[str, Any] = {}
    for each in fields(LogOptions):
        if text := request.query_params.get(each.name):
            whole = each.name in WHOLE_NUMBERS
            if whole and not (text.isdecimal() and len(text) < 10):
                raise BadInput(f"must be a whole number, not {quoted(text)}.", each.name)
            given[each.name] = int(text) if whole else text
    return build(LogOptions, given)
