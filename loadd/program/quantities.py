"""Numbers with units, as people type them: `1,4 A`, `500 mOhm`, `C/20`, `1 h 30 min`."""

import math
import re
from typing import NamedTuple

from loadd.errors import BadInput, quoted
from loadd.program.limits import YEAR_S
from loadd.program.steps import Scale

NUMBER = r"[-+]?(?:(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|nan|infinity|inf)"
_SECONDS = {
    name: seconds
    for seconds, names in {
        0.001: "ms millisecond milliseconds",
        1: "s sec secs second seconds",
        60: "m min mins minute minutes",
        3600: "h hr hrs hour hours",
        86_400: "d day days",
    }.items()
    for name in names.split()
}
_PREFIXES = {"": 1.0, "m": 1e-3, "k": 1e3}
_UNITS = {"a": "A", "v": "V", "w": "W", "ah": "Ah", "wh": "Wh", "ohm": "ohm", "ohms": "ohm"}
_QUANTITY = re.compile(
    rf"({NUMBER}) ?(?:(degc|%|c)|([mk]?)(ah|wh|ohms?|a|v|w))( ?/ ?cell| per cell)?"
)
_FRACTION = re.compile(rf"({NUMBER})? ?c ?/ ?({NUMBER})")
_TERM = re.compile(rf"({NUMBER}) ?([a-z]+) ?")


class Quantity(NamedTuple):
    value: float
    unit: str
    scale: Scale = Scale.NONE


def normalise(text: str) -> str:
    """Lower case, single spaces, and one spelling for each unit."""
    text = " ".join(text.lower().split())
    text = text.replace("\N{GREEK SMALL LETTER OMEGA}", "ohm").replace("−", "-")
    text = text.replace("\N{GREEK SMALL LETTER DELTA}", "d").replace("\N{DEGREE CELSIUS}", "degc")
    return re.sub(r"(?:[°º]|deg(?:rees)?) ?c\b", "degc", text)


def number(text: str) -> float:
    value = float(text.replace(",", "."))
    if not math.isfinite(value):
        raise BadInput(f"{quoted(text)} is not a finite number. Give one, such as 1.5.")
    return value


def positive(value: float, text: str) -> float:
    if not 0 < value < math.inf:
        sign = "negative" if value < 0 else "zero" if value == 0 else "infinite"
        raise BadInput(
            f"{quoted(text)} is {sign}. Give a value above zero: the verb sets the direction, "
            "and 'Rest' draws nothing."
        )
    return value


def quantity(text: str) -> Quantity | None:
    """A level or a threshold in SI units; None if the text is something else."""
    if match := _FRACTION.fullmatch(text):
        rate = number(match[1] or "1") / positive(number(match[2]), match[2])
        return Quantity(rate, "A", Scale.CAPACITY)
    if not (match := _QUANTITY.fullmatch(text)):
        return None
    digits, plain, prefix, unit, per_cell = match.groups()
    if per_cell and unit not in ("v", "w"):
        return None
    if plain == "c":
        return Quantity(number(digits), "A", Scale.CAPACITY)
    if plain:
        return Quantity(number(digits), "degC" if plain == "degc" else plain)
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and prefix == "m":
        raise BadInput(
            f"the comma in {quoted(text)} could mark decimals or thousands. "
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    scale = Scale.CELLS if per_cell else Scale.NONE
    return Quantity(number(digits) * _PREFIXES[prefix], _UNITS[unit], scale)


def duration_s(text: str) -> float | None:
    """A time such as `90 s` or `1 h 30 min`; None if the text is something else."""
    total_s, at = 0.0, 0
    while at < len(text):
        match = _TERM.match(text, at)
        if not match or match[2] not in _SECONDS:
            return None
        if (value := number(match[1])) < 0:
            raise BadInput(f"the time {quoted(text)} is negative. Give one above zero.")
        total_s += value * _SECONDS[match[2]]
        at = match.end()
    if not 0 < total_s <= YEAR_S:
        raise BadInput(f"the time {quoted(text)} must be above zero, and a year at most.")
    return total_s


def describe_duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s" if rest else f"{minutes} min"
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"
