"""Adds another tester's log to the history."""

import contextlib
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from loadd.analysis.logs import LogOptions, open_log
from loadd.analysis.replay import Replay
from loadd.control.progress import Sample
from loadd.errors import NotFound
from loadd.program.battery import Battery
from loadd.schema import build
from loadd.service.access import Actor
from loadd.service.library import Library
from loadd.store.records import Mark
from loadd.store.runs import RunStore, Update

_BATCH = 4096


def named_battery(library: Library, given: dict[str, Any]) -> Battery:
    """What was given, over the saved battery of that name if there is one."""
    known = {key: value for key, value in given.items() if value is not None}
    with contextlib.suppress(NotFound):
        known = library.get("batteries", known.get("name", "")).body | known
    return build(Battery, known)


def import_log(
    runs: RunStore,
    path: Path,
    options: LogOptions,
    conditions: Sequence[str],
    battery: Battery,
    name: str,
    actor: Actor,
) -> int:
    """In constant memory. The run stays hidden until it is whole. Returns its id."""
    replay = Replay(open_log(path, options), conditions, battery, name)
    record, samples, count = replay.record, replay.samples(), 0
    record.id, record.started_by = runs.new_id(), actor.name

    def save(batch: list[Sample]) -> None:
        results, replay.results = replay.results, []
        runs.save(
            [Update(record.id, record, replay.progress, Mark(), count, batch, results, bool(batch))]
        )

    try:
        while batch := list(islice(samples, _BATCH)):
            save(batch)
            count += len(batch)
        save([])
    except Exception:
        runs.delete(record.id)
        raise
    return record.id
