"""One pass over the table: turns cells into numbers, and counts what it leaves out."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache

from loadd.analysis.logs.header import named_quantities
from loadd.analysis.logs.layout import Layout
from loadd.analysis.logs.names import direction_of, is_unit, spell, unit_in
from loadd.analysis.logs.numbers import attempt, split_number
from loadd.analysis.logs.text import LONGEST_LINE, TOO_LONG
from loadd.analysis.logs.vocabulary import SCALES, SUMMARY
from loadd.errors import BadInput

# Line, seconds, volts, amperes as signed in the file, °C, mode, and whether a header came before.
# A plain tuple, because a named one would slow each pass by a fifth.
Reading = tuple[int, float, float, float, float | None, int, bool]

_LARGEST = 1e6  # meters write 9.9e37 for "over range"
_TO_CELSIUS = {"C": (0.0, 1.0), "F": (32.0, 5 / 9), "K": (273.15, 1.0)}


class Tally:
    """How often each oddity was met, and where first."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    def add(self, what: str, line: int) -> None:
        self._counts[what] += 1
        self._first_lines.setdefault(what, abs(line))

    def sentences(self) -> list[str]:
        return [
            f"{what}: line {line}{f' and {more} more' if (more := self._counts[what] - 1) else ''}."
            for what, line in self._first_lines.items()
        ]


class Reader:
    def __init__(self, layout: Layout, tally: Tally) -> None:
        self._layout, self._tally = layout, tally
        self._names = [spell(name) for name in layout.table.header.names]
        self._order: list[int] | None = None  # where a later header has moved the columns
        self._foreign = False  # inside another table
        self._after_header = False
        self._spare_c: float | None = None
        self._celsius = _celsius_reader(layout)

    def __iter__(self) -> Iterator[Reading]:
        layout, table = self._layout, self._layout.table
        seconds, amperes, celsius = _time_reader(layout), _current_reader(layout), self._celsius
        parse_v, at_v, to_volts = layout.voltage.parse, layout.voltage.index, layout.to_volts
        width, indent, at_mode = table.width, table.indent, layout.mode_index
        is_torn = _last_row_is_torn(layout)
        last_line = table.tail[-1][0] - is_torn
        records = table.records_upwards(last_line) if table.is_newest_first else table.records()
        for line, written in records:
            if line > last_line:
                break  # a file that is still growing must give the same rows on each pass
            cells = self._reordered(written) if self._order else written
            try:
                time_s, volts, amps = (
                    seconds(cells),
                    parse_v(cells[at_v]) * to_volts,
                    amperes(cells),
                )
            except (ValueError, IndexError):
                self._pass_over(line, written, cells)
                continue
            if not (abs(volts) < _LARGEST and abs(amps) < _LARGEST and abs(time_s) < 1e11):
                self._tally.add("Skipped for a NaN, infinite or out-of-range value", line)
            elif self._foreign or (indent and "".join(cells[:indent]).strip()):
                self._tally.add("Skipped as part of another table (--header-line)", line)
            elif len(cells) > width and "".join(cells[width:]).strip():
                self._tally.add("Skipped for having too many cells", line)
            elif cells[0][:1].isalpha() and _is_summary(cells[0]):
                self._tally.add("Skipped as a summary", line)
            else:
                temperature_c = celsius(cells)
                if temperature_c is None:
                    temperature_c = self._spare_c
                has_mode = at_mode is not None and at_mode < len(cells)
                mode = direction_of(cells[at_mode or 0]) if has_mode else 0
                yield line, time_s, volts, amps, temperature_c, mode, self._after_header
                self._after_header, self._spare_c = False, None
        if is_torn:
            self._tally.add("Skipped as cut short", last_line + 1)

    def _reordered(self, cells: list[str]) -> list[str]:
        return [cells[index] if 0 <= index < len(cells) else "" for index in self._order or ()]

    def _pass_over(self, line: int, written: list[str], cells: list[str]) -> None:
        """Deal with a line that is no reading."""
        if not "".join(written).strip():
            return
        if written[0] == TOO_LONG[:-1]:
            self._tally.add(f"Skipped for having over {LONGEST_LINE} characters", line)
        elif (temperature_c := self._celsius(cells)) is not None:
            self._spare_c = temperature_c
            self._tally.add("Skipped but for the temperature, which goes to the next row", line)
        elif any(map(split_number, written[:40])) or not self._is_header(written, cells):
            self._tally.add("Skipped for lacking a time, voltage or current", line)
        elif self._layout.table.is_newest_first and (self._foreign or self._order):
            raise BadInput(
                f"Line {abs(line)} heads another table, in a log that is sorted newest first. "
                "Save each table in a file of its own."
            )

    def _is_header(self, written: list[str], cells: list[str]) -> bool:
        """Take in a later header or row of units."""
        layout = self._layout
        names = [spell(cell) for cell in written[: 2 * len(self._names)]]
        if all(self._names[index] in names for index in layout.used()) and any(self._names):
            moved = [names.index(name) if name in names else -1 for name in self._names]
            self._order = None if names[: len(self._names)] == self._names else moved
            self._foreign, self._after_header = False, True
            return True
        if layout.voltage.index < len(cells) and is_unit(cells[layout.voltage.index]):
            for quantity, column in (("voltage", layout.voltage), ("current", layout.current)):
                if column and column.index < len(cells):
                    first = unit_in(layout.table.names[column.index], quantity)
                    self._foreign |= unit_in(cells[column.index], quantity) not in (first, None)
            return True
        is_foreign = len(written) > 2 and len(named_quantities(written)) == 3
        self._foreign |= is_foreign
        return is_foreign


@lru_cache(maxsize=64)
def _is_summary(cell: str) -> bool:
    return bool(SUMMARY.fullmatch(spell(cell)) or SUMMARY.fullmatch(spell(cell).removesuffix("s")))


def _time_reader(layout: Layout) -> Callable[[list[str]], float]:
    if not (clock := layout.clock):
        return lambda cells: 0.0
    parse, index, scale = clock.parse, clock.index, clock.scale or 1.0
    if clock.date_index is not None or clock.is_split:
        return lambda cells: parse(clock.cell(cells))
    return lambda cells: parse(cells[index]) * scale


def _current_reader(layout: Layout) -> Callable[[list[str]], float]:
    current, opposite, scale = layout.current, layout.opposite, layout.to_amps
    if not current:
        return lambda cells: scale
    parse, index = current.parse, current.index
    if not opposite:
        return lambda cells: parse(cells[index]) * scale
    way = direction_of(layout.table.names[index])
    other_scale = SCALES[opposite.unit] if opposite.unit else scale

    def net(cells: list[str]) -> float:
        one, other = cells[index].strip(), cells[opposite.index].strip()
        own_a = abs(parse(one or ("0" if other else ""))) * scale
        return way * (own_a - abs(opposite.parse(other or "0")) * other_scale)

    return net


def _celsius_reader(layout: Layout) -> Callable[[list[str]], float | None]:
    if not (column := layout.temperature):
        return lambda cells: None
    parse, index = column.parse, column.index
    zero, scale = _TO_CELSIUS[column.unit or "C"]

    def celsius(cells: list[str]) -> float | None:
        value = attempt(parse, cells[index]) if index < len(cells) and cells[index] else None
        if value is None:
            return None
        value = (value - zero) * scale
        return value if -100 < value < 1000 else None  # an absent probe reads -127 or 9999

    return celsius


def _last_row_is_torn(layout: Layout) -> bool:
    """Whether the file stops inside a cell that is read. Many sound files lack a last newline."""
    *before, (_, last) = layout.table.tail
    index = len(last) - 1
    if layout.table.ends_in_newline or index not in layout.used() or not last[index].strip():
        return False
    earlier = [cells for _, cells in before if index < len(cells) and cells[index].strip()]
    if not earlier:
        return False
    if all(len(cells) > len(last) for cells in earlier):
        return True
    cell, others = last[index].strip(), [cells[index].strip() for cells in earlier]
    if all(re.search("[.,]", other) for other in others):
        return _decimals(cell) < min(map(_decimals, others))
    return len(cell) < min(map(len, others)) and cell[0] == others[-1][0]


def _decimals(cell: str) -> int:
    return len(re.sub(r"^[^.,]*", "", cell))
