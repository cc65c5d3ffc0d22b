"""A power MOSFET, as a board file describes it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

from loadd.control.curve import GateCurve
from loadd.errors import BadInput
from loadd.schema import Between


@dataclass(frozen=True)
class CurveRow:
    temperature_c: float
    gate_v: tuple[float, ...]


@dataclass(frozen=True)
class TransistorSpec:
    max_power_w: Annotated[float, Between(0.1, 2000)]
    junction_k_per_w: Annotated[float, Between(0, 100)]
    junction_max_c: Annotated[float, Between(50, 200)]
    threshold_range_v: tuple[Annotated[float, Between(-5, 0)], Annotated[float, Between(0, 2)]]
    currents_a: Annotated[tuple[float, ...], Between(2, 100)]
    curves: Annotated[tuple[CurveRow, ...], Between(1, 10)]

    def __post_init__(self) -> None:
        if self.currents_a[0] != 0 or not _rises(self.currents_a):
            raise BadInput("must start at 0 and rise.", "currents_a")
        if not _rises(tuple(row.temperature_c for row in self.curves)):
            raise BadInput("must be in order of rising temperature.", "curves")
        for index, row in enumerate(self.curves):
            if len(row.gate_v) != len(self.currents_a) or not _rises(row.gate_v):
                raise BadInput(
                    "needs one rising voltage for each of currents_a.", f"curves[{index}].gate_v"
                )

    def curve(self) -> GateCurve:
        return GateCurve(self.currents_a, {row.temperature_c: row.gate_v for row in self.curves})


def _rises(values: tuple[float, ...]) -> bool:
    return all(low < high for low, high in pairwise(values))
