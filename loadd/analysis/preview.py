"""A dry run for someone who is waiting: bounded in time, on a battery like the one they name."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from loadd.analysis.dryrun import DryRun
from loadd.analysis.standins import with_stand_in
from loadd.boards.board import BoardSpec
from loadd.control.progress import Sample
from loadd.program.document import parse_program
from loadd.sim.settings import SimSettings
from loadd.store.thinning import thin
from loadd.views import RunDetail

MOST_S = 15.0
_POINTS = 1000


@dataclass(frozen=True)
class Preview:
    run: RunDetail
    samples: list[Sample]


def preview(
    written: dict[str, Any], spec: BoardSpec, soc: float | None, folder: Path | None
) -> Preview:
    program = parse_program(written)
    ratings = spec.ratings()[spec.channels.index(written["channel"])]
    settings = with_stand_in(SimSettings(soc=soc), program.battery, ratings, folder)
    log = {"log_period_s": max(program.log_period_s, 10.0), "log_samples": True}
    dry = DryRun(written | log, spec, settings, folder)
    ends_s, samples = time.monotonic() + MOST_S, []
    for batch in dry.batches():
        samples += batch
        if len(samples) > 30 * _POINTS:
            samples = thin(samples, 15 * _POINTS)
        if time.monotonic() > ends_s:
            dry.stop(f"The preview was cut short after {MOST_S:g} s of computing.")
    return Preview(replace(dry.detail(), program=written), thin(samples, _POINTS))
