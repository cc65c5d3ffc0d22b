"""A dry run for someone who is waiting: bounded in time, on a battery like the one they name."""

import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from loadd.analysis.dryrun import DryRun
from loadd.boards.board import BoardSpec
from loadd.control.progress import Sample
from loadd.errors import BadInput
from loadd.files import named_files
from loadd.program.battery import Battery
from loadd.program.document import parse_program
from loadd.sim.battery import load_battery
from loadd.sim.settings import SimSettings
from loadd.store.thinning import thin
from loadd.views import RunDetail

MOST_S = 15.0
_POINTS = 1000
_ALIKE = {"nicd": "nimh"}


@dataclass(frozen=True)
class Preview:
    run: RunDetail
    samples: list[Sample]


def preview(
    written: dict[str, Any], spec: BoardSpec, soc: float | None, folder: Path | None
) -> Preview:
    program = parse_program(written)
    battery = program.battery
    settings = SimSettings(
        battery=_model_for(battery, folder),
        soc=soc,
        battery_cells=battery.cell_count,
        battery_capacity_ah=battery.capacity_ah,
    )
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


def _model_for(battery: Battery, folder: Path | None) -> str | None:
    """The simulated battery of the same chemistry that is nearest in size."""
    if not battery.chemistry:
        return None
    sizes_ah = {}
    for name in named_files("batteries", folder):
        try:
            model = load_battery(name, folder)
        except BadInput:  # a user's battery need have no model
            continue
        if model.chemistry in (battery.chemistry, _ALIKE.get(battery.chemistry)):
            sizes_ah[name] = model.capacity_ah or 0.0
    if not sizes_ah:
        raise BadInput(
            f"the simulator has no {battery.chemistry} battery, so there is no preview. The "
            "program can still be started.",
            "battery.chemistry",
        )
    return min(sizes_ah, key=lambda name: abs(sizes_ah[name] - (battery.capacity_ah or 0.0)))
