"""Whether a calibration can belong to the board that its file describes."""

from itertools import pairwise

from loadd.boards.board import BoardSpec
from loadd.boards.calibration import Points, Scale
from loadd.errors import BadInput
from loadd.schema import nearest

UNITS = {"voltage": "V", "current": "A"}
# How far a value may lie from the board file's: a share of it, and a little more.
_LEEWAY = {"voltage": (0.1, 0.1), "current": (0.35, 0.25)}
_MOST_SLOPE = {"voltage": 1.3, "current": 2.5}  # times the board file's, or that much less
_LEAST_SPREAD = 0.04  # of the highest value
_MOST_POINTS = 50


def check_point(quantity: str, nominal: float, value: float, field: str = "") -> None:
    share, more = _LEEWAY[quantity]
    if not abs(value - nominal) <= share * abs(nominal) + more:
        unit = UNITS[quantity]
        raise BadInput(
            f"{value:g} {unit} is too far from the {nominal:.4g} {unit} that the board file "
            "expects. Check the meter's range and unit; for other parts, edit the board file.",
            field,
        )


def check_table(as_built: BoardSpec, name: str, points: Points) -> None:
    field, inputs = f"tables.{name}", as_built.inputs()
    if name not in inputs:
        raise BadInput(f"unknown key. {nearest(name, inputs)}", field)
    if len(points) > _MOST_POINTS:
        raise BadInput(f"a table has {_MOST_POINTS} points at most. Drop some.", field)
    quantity, nominal = inputs[name].quantity, as_built.scale(name)
    values = Scale.through(points, field).values
    if values[-1] - values[0] < _LEAST_SPREAD * abs(values[-1]):
        raise BadInput("the points are too close to fix a slope. Spread them out.", field)
    for code, value in points:
        check_point(quantity, nominal.value(code), value, field)
    for (low_code, low), (high_code, high) in pairwise(sorted(points)):
        expected = nominal.value(high_code) - nominal.value(low_code)
        most = _MOST_SLOPE[quantity]
        if not expected / most <= high - low <= expected * most:
            raise BadInput(
                f"from {low:g} to {high:g} {UNITS[quantity]} the ADC moved by what the board "
                f"file calls {expected:.4g}. One of the two points is wrong: measure again.",
                field,
            )
