"""Chooses a simulated battery to stand in for the one that a program names."""

from dataclasses import replace
from pathlib import Path

from loadd.errors import BadInput
from loadd.files import named_files
from loadd.program.battery import Battery
from loadd.program.ratings import Ratings
from loadd.sim.battery import BatteryFile, load_battery
from loadd.sim.settings import SimSettings


def with_stand_in(
    settings: SimSettings, battery: Battery, ratings: Ratings, folder: Path | None
) -> SimSettings:
    """Of the same chemistry and size. Where no size is given, one that the board can see."""

    def misfit(model: BatteryFile) -> tuple[bool, float]:
        empty_v = model.kind.cut_off_v * (model.cell_count or 1) if model.kind else 0.0
        seen = ratings.min_voltage_v <= empty_v <= ratings.max_voltage_v
        return not seen, abs((model.capacity_ah or 0.0) - (battery.capacity_ah or 0.0))

    sized = replace(settings, battery_cells=battery.cells, battery_capacity_ah=battery.capacity_ah)
    if not battery.chemistry:
        return sized
    models = {}
    for name in named_files("batteries", folder):
        try:
            model = load_battery(name, folder)
        except BadInput:  # a user's battery need have no model
            continue
        if model.chemistry == battery.chemistry:
            models[name] = model
    if not models:
        raise BadInput(
            f"the simulator has no {battery.chemistry} battery, so it cannot try this program. "
            "A real bench can still run it.",
            "battery.chemistry",
        )
    return replace(sized, battery=min(models, key=lambda name: misfit(models[name])))
