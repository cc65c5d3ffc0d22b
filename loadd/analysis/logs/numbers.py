"""Reads numbers with either decimal mark, thousands marks and a unit beside them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable

from loadd.analysis.logs.vocabulary import SCALES, UNITS, fold

Parser = Callable[[str], float]  # raises ValueError

_PLAIN = re.compile(r"-?[0-9][0-9.,]*")
_NUMBER = re.compile(r"([-+]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?)(°?[^\W\d_]{0,12})\.?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?")
    for mark, other in (".,", ",.")
}
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-"} | dict.fromkeys("'\u2019\"=\t"))
OTHER_MARK = {".": ",", ",": "."}


def split_number(cell: str) -> tuple[str, str] | None:
    """The digits and the unit of a cell such as `1 234,5 mA`, or None if it is no number."""
    if len(cell) > 64:
        return None
    if _PLAIN.fullmatch(cell):
        return cell, ""
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).strip()
    match = _NUMBER.fullmatch(re.sub(r" (?=\d{3}(?!\d))| +(?=\D)|(?<=[-+]) +", "", text))
    return (match[1], fold(match[2]).lstrip("°")) if match else None


def unit_beside(cells: Iterable[str], quantity: str) -> str | None:
    """The unit most often typed beside the numbers."""
    units = Counter(
        UNITS[quantity].get(parts[1]) for parts in filter(None, map(split_number, cells))
    )
    return units.most_common(1)[0][0] if units else None


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that one column proves. `1,234` alone proves nothing."""
    votes: Counter[str] = Counter()
    doubtful, hundreds = None, set()
    for digits, _ in filter(None, map(split_number, cells)):
        mark = max(".,", key=digits.rfind)
        if mark not in digits:
            if len(digits.lstrip("+-")) == 3:
                hundreds.add(digits)
        elif not _GROUPED[mark].fullmatch(digits):
            votes[mark] += digits.count(mark) == 1
        elif digits.count(mark) > 1:
            votes[OTHER_MARK[mark]] += 1
        else:
            doubtful = mark
    if +votes:
        return votes.most_common(1)[0][0]
    # 980 and 990 beside 1,010 show a thousands mark. A lone 999 may be an error code.
    return OTHER_MARK[doubtful] if doubtful and len(hundreds) > 1 else None


def marked_number(cells: Iterable[str]) -> str | None:
    """The first number with a point or a comma in it."""
    numbers = (digits for digits, _ in filter(None, map(split_number, cells)))
    return next((digits for digits in numbers if "." in digits or "," in digits), None)


def number_parser(mark: str, quantity: str, unit: str | None = None) -> Parser:
    """A parser that gives values in `unit`, even where a cell names another."""
    other = OTHER_MARK[mark]

    def careful(cell: str) -> float:
        if not (parts := split_number(cell)):
            raise ValueError(cell)
        digits, suffix = parts
        if _GROUPED[other].fullmatch(digits):
            digits = digits.replace(other, "")
        value = float(digits.replace(",", "."))
        if not suffix:
            return value
        if not (own := UNITS[quantity].get(suffix)):
            raise ValueError(cell)
        return value * SCALES.get(own, 1.0) / SCALES.get(unit or own, 1.0)

    def with_point(cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            return careful(cell)

    def with_comma(cell: str) -> float:
        try:
            return careful(cell) if "." in cell else float(cell.replace(",", "."))
        except ValueError:
            return careful(cell)

    return with_point if mark == "." else with_comma


def attempt(parse: Parser, cell: str) -> float | None:
    """The cell's value, or None unless it is a finite number."""
    try:
        value = parse(cell)
    except ValueError:
        return None
    return value if abs(value) < 1e20 else None


def parsed(parse: Parser, cells: Iterable[str]) -> list[float]:
    """The values of the cells that have one."""
    return [value for cell in cells if (value := attempt(parse, cell)) is not None]
