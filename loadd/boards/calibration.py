"""ADC codes to volts and amps."""

from dataclasses import dataclass
from itertools import pairwise

from loadd.control.curve import interpolate
from loadd.errors import BadInput

Points = tuple[tuple[float, float], ...]  # each a code, and the true value there


@dataclass(frozen=True)
class Scale:
    """Joins the points with straight lines, and extends them at both ends."""

    codes: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def through(cls, points: Points, field: str = "") -> "Scale":
        ordered = sorted(points)
        rising = all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(ordered))
        if len(ordered) < 2 or not rising:
            raise BadInput(
                "needs two or more [code, value] points, with the value rising with the code.",
                field,
            )
        codes, values = zip(*ordered, strict=True)
        return cls(codes, values)

    def value(self, code: float) -> float:
        return interpolate(self.codes, self.values, code)

    def code(self, value: float) -> float:
        return interpolate(self.values, self.codes, value)
