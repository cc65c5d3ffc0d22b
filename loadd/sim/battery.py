"""A battery model: open-circuit curve, resistance, polarisation, diffusion and heat.

The voltage follows the charge at the plates' surface, which runs ahead of the average while
current flows. That gives both the loss of capacity at high rates and the rebound at rest.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated

from loadd.boards.board import Positive
from loadd.control.curve import interpolate
from loadd.errors import BadInput
from loadd.files import blaming, find_named, read_document
from loadd.program.battery import Battery
from loadd.schema import Between, build


@dataclass(frozen=True)
class Polarisation:
    ohm: Positive
    time_s: Positive


@dataclass(frozen=True)
class Diffusion:
    hours: Positive  # of current, which the surface ends up ahead by
    time_s: Positive


@dataclass(frozen=True)
class Model:
    charge_ah: Positive
    open_circuit: Annotated[tuple[tuple[float, float], ...], Between(2, 100)]
    resistance_ohm: Positive
    polarisation: tuple[Polarisation, ...] = ()
    diffusion: tuple[Diffusion, ...] = ()
    hysteresis_v: float = 0.0  # a nickel cell stands this much higher while it is being charged
    # Above this state of charge, a growing share of a charging current makes gas and heat.
    gassing_from: Annotated[float, Between(0, 0.999)] | None = None
    gassing_v: float = 0.0
    v_per_k: float = 0.0
    heat_j_per_k: Positive = 1e4
    cooling_k_per_w: Positive = 1.0

    def __post_init__(self) -> None:
        if any(low[0] >= high[0] for low, high in pairwise(self.open_circuit)):
            raise BadInput("must be in order of rising state of charge.", "open_circuit")


@dataclass(frozen=True)
class BatteryFile(Battery):
    model: Model | None = None

    def rating(self) -> Battery:
        return Battery(self.name, self.chemistry, self.cells, self.capacity_ah)


def load_battery(name: str, folder: Path | None = None) -> BatteryFile:
    path = find_named("batteries", name, folder)
    with blaming(path):
        found = build(BatteryFile, read_document(path))
        if not found.model:
            raise BadInput("a simulated battery needs this table; see docs/simulator.md.", "model")
    return found


class SimBattery:
    """Current is positive while discharging."""

    def __init__(self, file: BatteryFile, soc: float, ambient_c: float) -> None:
        assert file.model is not None
        self.file = file
        self._model = model = file.model
        self._cells = file.cell_count or 1
        self._socs, self._volts = zip(*model.open_circuit, strict=True)
        self._ambient_c = ambient_c
        self.soc = soc
        self.temperature_c = ambient_c
        self.drawn_ah = 0.0  # the truth that a run's counter is judged against
        self.resistance_ohm = model.resistance_ohm * self._cells
        self._polarised_v = [0.0] * len(model.polarisation)
        self._ahead_ah = [0.0] * len(model.diffusion)
        self._over_v = 0.0
        self.source_v = self._source_v()

    def advance(self, current_a: float, dt_s: float) -> None:
        model = self._model
        gassing = self._gassing_share() if current_a < 0 else 0.0
        useful_a = current_a * (1 - gassing)
        self.drawn_ah += current_a * dt_s / 3600
        self.soc -= useful_a * dt_s / 3600 / model.charge_ah
        for index, part in enumerate(model.polarisation):
            self._polarised_v[index] = lag(
                self._polarised_v[index], current_a * part.ohm, dt_s, part.time_s
            )
        for index, mode in enumerate(model.diffusion):
            self._ahead_ah[index] = lag(
                self._ahead_ah[index], useful_a * mode.hours, dt_s, mode.time_s
            )
        if model.gassing_from is not None or model.hysteresis_v:
            drive = _overpotential(-current_a / model.charge_ah)
            wanted_v = (model.hysteresis_v + model.gassing_v * gassing) * drive
            self._over_v = lag(self._over_v, wanted_v, dt_s, 10.0)
        heat_w = current_a * (current_a * self.resistance_ohm - gassing * self.source_v)
        self.temperature_c = lag(
            self.temperature_c,
            self._ambient_c + heat_w * model.cooling_k_per_w,
            dt_s,
            model.heat_j_per_k * model.cooling_k_per_w,
        )
        self.source_v = self._source_v()

    def state(self) -> list[float]:
        own = [self.soc, self.temperature_c, self.drawn_ah, self._over_v]
        return own + self._polarised_v + self._ahead_ah

    def restore(self, values: list[float]) -> None:
        self.soc, self.temperature_c, self.drawn_ah, self._over_v, *rest = values
        self._polarised_v, self._ahead_ah = (
            rest[: len(self._polarised_v)],
            rest[len(self._polarised_v) :],
        )
        self.source_v = self._source_v()

    def _gassing_share(self) -> float:
        start = self._model.gassing_from
        return 0.0 if start is None else min(max((self.soc - start) / (1 - start), 0.0), 1.0)

    def _source_v(self) -> float:
        model = self._model
        surface = self.soc - sum(self._ahead_ah) / model.charge_ah
        cell_v = interpolate(self._socs, self._volts, surface) - sum(self._polarised_v)
        cell_v += self._over_v + model.v_per_k * (self.temperature_c - self._ambient_c)
        return max(cell_v, 0.0) * self._cells


def _overpotential(rate_c: float) -> float:
    """An overpotential grows with the logarithm of the current; 1 at 1C."""
    return math.log1p(max(rate_c, 0.0) * 500) / math.log1p(500)


def lag(value: float, target: float, dt_s: float, time_s: float) -> float:
    """One step of a first-order lag, exact however long the step."""
    return target + (value - target) * math.exp(-dt_s / time_s)
