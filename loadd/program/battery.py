"""What a program knows about its battery, and what each chemistry implies."""

from dataclasses import dataclass
from typing import Annotated, Literal

from loadd.schema import Between

ChemistryName = Literal[
    "lead-acid", "li-ion", "lifepo4", "nimh", "nicd", "alkaline", "zinc-carbon", "lithium-primary"
]


@dataclass(frozen=True)
class Chemistry:
    """Volts are per cell."""

    min_v: float  # the default limits lie outside every usual cut-off
    max_v: float
    cut_off_v: float
    max_temperature_c: float
    max_charge_v: float | None = None  # no limit that a user types may pass it; None: primary
    discharge_c: float = 0.2  # the usual rates
    charge_c: float = 0.5
    full_v: float | None = None  # held until the current has fallen to `taper_c`
    taper_c: float = 0.05
    minus_dv_v: float | None = None  # what ends a charge where no voltage is held


CHEMISTRIES: dict[str, Chemistry] = {
    "lead-acid": Chemistry(1.55, 2.5, 1.8, 50, 2.75, 0.05, charge_c=0.2, full_v=2.4, taper_c=0.02),
    "li-ion": Chemistry(2.45, 4.24, 3.0, 50, 4.45, full_v=4.2),
    "lifepo4": Chemistry(1.95, 3.7, 2.5, 55, 3.9, full_v=3.6),
    "nimh": Chemistry(0.75, 1.8, 1.0, 55, 2.0, charge_c=1, minus_dv_v=0.005),
    "nicd": Chemistry(0.75, 1.8, 1.0, 55, 2.0, charge_c=1, minus_dv_v=0.015),
    "alkaline": Chemistry(0.55, 1.75, 1.0, 55, discharge_c=0.05),
    "zinc-carbon": Chemistry(0.55, 1.8, 1.0, 55, discharge_c=0.05),
    # It spans the 1.5, 3 and 3.6 V kinds.
    "lithium-primary": Chemistry(0.75, 3.9, 2.0, 60, discharge_c=0.01),
}


@dataclass(frozen=True)
class Battery:
    name: str = ""
    chemistry: ChemistryName | None = None
    cells: Annotated[int, Between(1, 100)] | None = None
    capacity_ah: Annotated[float, Between(0.001, 10_000)] | None = None

    @property
    def kind(self) -> Chemistry | None:
        return CHEMISTRIES[self.chemistry] if self.chemistry else None

    @property
    def cell_count(self) -> int | None:
        """A chemistry without a count means one cell."""
        return self.cells or (1 if self.chemistry else None)
