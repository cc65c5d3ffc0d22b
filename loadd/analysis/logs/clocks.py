"""Works out how a column tells the time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from statistics import median

from loadd.analysis.logs import stamps
from loadd.analysis.logs.names import spell, unit_in
from loadd.analysis.logs.numbers import (
    Parser,
    attempt,
    number_parser,
    parsed,
    split_number,
    unit_beside,
)
from loadd.analysis.logs.table import Table
from loadd.analysis.logs.vocabulary import DATE, SCALES, UNITS

_UNIX_RANGE_S = (6e8, 4.2e9)  # 1989 to 2103
_SPREADSHEET_DAYS = (32_000, 75_000)
_SPREADSHEET_EPOCH_DAYS = 25_569


@dataclass
class Clock:
    index: int
    parse: Parser  # gives seconds once multiplied by `scale`
    values: list[float | None]  # for each row of the sample
    form: str  # for the user
    scale: float | None = 1.0  # None while the unit is unknown
    zone: str | None = None  # "utc" or "local" for dates, None for other times
    wraps_s: float = 0.0  # where it starts again from zero
    one_colon: bool = False
    date_index: int | None = None  # a column whose cell goes before this one's
    date_in_doubt: bool = False
    is_split: bool = False  # hours here, minutes and seconds in the next two columns

    def known(self) -> list[float]:
        return [value for value in self.values if value is not None]

    def steps(self) -> list[float]:
        return [after - before for before, after in pairwise(self.known())]

    def cell(self, cells: list[str]) -> str:
        if self.is_split:
            return ":".join(cells[self.index + offset].strip() for offset in range(3))
        if self.date_index is None:
            return cells[self.index]
        return f"{cells[self.date_index]} {cells[self.index]}"


def read_clock(table: Table, index: int) -> Clock | None:
    """The column as a clock, or None if it holds no times."""
    cells = table.column(index)
    if clock := _dated(table, index, cells) or _split(table, index):
        return clock
    if _mostly(cells, lambda cell: split_number(cell) is not None):
        return _numeric(table, index, cells)
    if not _mostly(cells, lambda cell: attempt(stamps.clock_s, cell) is not None):
        return None
    return _with_date_column(table, index, cells) or _colons(table, index, cells)


def holds_stamps(cells: list[str]) -> bool:
    return _holds(stamps.stamp_s, cells[:: len(cells) // 8 + 1])


def _holds(parse: Callable[[str, str], float], cells: list[str]) -> bool:
    parsers = [partial(_in_order, parse, order) for order in stamps.DATE_ORDERS]
    return _mostly(cells, lambda cell: any(attempt(each, cell) is not None for each in parsers))


def _in_order(parse: Callable[[str, str], float], order: str, cell: str) -> float:
    return parse(cell, order)


def _mostly(cells: list[str], test: Callable[[str], bool]) -> bool:
    filled = [cell for cell in cells if cell.strip()]
    return 2 * sum(map(test, filled)) >= len(filled) > 0


def _dated(table: Table, index: int, cells: list[str]) -> Clock | None:
    """Of the date orders that fit, the one in which the log takes the least time."""
    if not holds_stamps(cells):
        return None
    zone = "utc" if any(map(stamps.names_zone, cells[:5])) else "local"
    clocks = []
    for order in [table.options.date_order] if table.options.date_order else stamps.DATE_ORDERS:
        parse = partial(stamps.stamp_s, order=order)
        values = [attempt(parse, cell) for cell in cells]
        clocks.append(Clock(index, parse, values, f"dates in {order} order", zone=zone))

    def misfit(clock: Clock) -> tuple[int, float]:
        return clock.values.count(None), round(sum(map(abs, clock.steps())))

    best = min(clocks, key=misfit)
    if not best.known():
        return None
    first = next(cell for cell in cells if attempt(best.parse, cell) is not None).strip()
    if re.match(r"\d{4}|.*[A-Za-z]{3}.*:", first):
        best.form = "dates"
        return best
    best.form += " (--date-order)"
    # Nobody writes the month first with points.
    rivals = [] if re.match(r"\d+\.", first) else clocks[:2]
    best.date_in_doubt = any(
        misfit(each) == misfit(best) and each.values != best.values for each in rivals
    )
    return best


def _with_date_column(table: Table, index: int, cells: list[str]) -> Clock | None:
    date_index = table.given("date_column")
    if table.options.date_column is None:
        times_s = parsed(stamps.clock_s, cells)
        if times_s[0] < 60 or max(times_s) > stamps.DAY_S:
            return None  # elapsed time, which does not turn over with the date
        dates = (other for other in range(len(table.names)) if _holds_dates(table, other))
        date_index = min(dates, key=lambda other: abs(other - index), default=None)
    if date_index is None:
        return None
    pairs = zip(table.column(date_index), cells, strict=True)
    clock = _dated(table, index, [f"{day} {time}" for day, time in pairs])
    if not clock:
        return None
    # A date that stays the same past midnight is only the day the test began.
    if any(step < -stamps.DAY_S / 2 for step in clock.steps()):
        clock.wraps_s = stamps.DAY_S
    clock.date_index = date_index
    clock.form = f"times of day, with {table.label(date_index)} (--date-column) as {clock.form}"
    return clock


def _split(table: Table, index: int) -> Clock | None:
    """Hours, minutes and seconds in three columns."""
    units = [UNITS["time"].get(spell(name)) for name in table.names[index : index + 3]]
    if units != ["h", "min", "s"]:
        return None
    rows = zip(*(table.column(index + offset) for offset in range(3)), strict=True)
    values = [attempt(stamps.clock_s, ":".join(map(str.strip, cells))) for cells in rows]
    form = "hours, with minutes and seconds beside it"
    clock = Clock(index, stamps.clock_s, values, form, wraps_s=stamps.DAY_S, is_split=True)
    return clock if len(clock.known()) * 2 > len(values) else None


def _holds_dates(table: Table, index: int) -> bool:
    cells = table.column(index)[:8]
    is_named = DATE.search(spell(table.names[index]))
    return _holds(stamps.date_s, cells) and bool(is_named or not any(map(split_number, cells)))


def _colons(table: Table, index: int, cells: list[str]) -> Clock:
    timed = [cell for cell in cells if attempt(stamps.clock_s, cell) is not None]
    one_colon = all(cell.count(":") == 1 for cell in timed)
    form = _one_colon_form(table, index, timed) if one_colon else "h:mm:ss"
    # Among h:mm:ss, a time with one colon is from the first hour.
    parse = partial(stamps.clock_s, minutes_first=form != "h:mm")
    values = [attempt(parse, cell) for cell in cells]
    clock = Clock(index, parse, values, form or "mm:ss", 1.0 if form else None, one_colon=one_colon)
    period_s = 3600.0 if one_colon and form != "h:mm" else stamps.DAY_S
    clock.wraps_s = period_s if max(clock.known()) < period_s else 0.0
    return clock


def _one_colon_form(table: Table, index: int, cells: list[str]) -> str | None:
    name = spell(table.names[index])
    if table.options.time_unit in ("h:mm", "mm:ss"):
        return table.options.time_unit
    if re.search(r"\bh+ m", name) or any("m" in cell.lower() for cell in cells):
        return "h:mm"
    if re.search(r"\bm\w* s", name) or any(re.search(r":\d+[.,]", cell) for cell in cells):
        return "mm:ss"
    return None


def _numeric(table: Table, index: int, cells: list[str]) -> Clock | None:
    name = table.names[index]
    given = table.options.time_unit if table.options.time_unit in SCALES else None
    unit = given or unit_beside(cells, "time") or unit_in(name, "time")
    if not unit and re.search(r"[(\[]m[)\]]", name):
        unit = "min"
    parse = number_parser(table.decimal_mark(index), "time", unit)
    values = [attempt(parse, cell) for cell in cells]
    clock = Clock(index, parse, values, unit or "", SCALES[unit] if unit else None)
    if not (known := clock.known()):
        return None
    low, middle = min(known), median(known)
    for each in [unit] if unit else ["s", "ms", "us", "ns"]:
        if _UNIX_RANGE_S[0] < middle * SCALES[each] < _UNIX_RANGE_S[1] and low * 2 > middle:
            clock.scale, clock.zone, clock.form = SCALES[each], "utc", f"Unix time in {each}"
    is_serial = _SPREADSHEET_DAYS[0] < low and max(known) < min(low + 400, _SPREADSHEET_DAYS[1])
    if is_serial and unit in (None, "d") and 0 < median(clock.steps() or [0]) < 0.05 * table.stride:
        clock.parse = lambda cell: parse(cell) - _SPREADSHEET_EPOCH_DAYS
        clock.values = [attempt(clock.parse, cell) for cell in cells]
        clock.scale, clock.zone, clock.form = stamps.DAY_S, "local", "spreadsheet dates"
    return clock
