"""Chooses the columns to read."""

import math
from dataclasses import dataclass

from loadd.analysis.logs import vocabulary as words
from loadd.analysis.logs.clocks import Clock, holds_stamps, read_clock
from loadd.analysis.logs.names import direction_of, meaning, spell, unit_in
from loadd.analysis.logs.numbers import Parser, attempt, number_parser, split_number, unit_beside
from loadd.analysis.logs.table import Table
from loadd.errors import BadInput, quoted

_MOST_CLOCKS = 12


@dataclass
class Column:
    index: int
    unit: str | None  # None while it is unknown
    parse: Parser
    values: list[float | None]  # for each row of the sample

    def known(self) -> list[float]:
        return [value for value in self.values if value is not None]


def read_column(table: Table, index: int, quantity: str) -> Column:
    cells = table.column(index)
    given: str | None = getattr(table.options, f"{quantity}_unit", None)
    unit = given or unit_beside(cells, quantity) or unit_in(table.names[index], quantity)
    parse = number_parser(table.decimal_mark(index), quantity, unit)
    return Column(index, unit, parse, [attempt(parse, cell) for cell in cells])


def candidates(table: Table, quantity: str) -> list[int]:
    """The columns that hold numbers of the quantity, the best first."""
    ranks = {}
    for index, name in enumerate(table.names):
        named, _, rank = meaning(name)
        if named != quantity and (named or not _is_typed_in(table, index, quantity)):
            continue
        if numbers := [parts[0] for parts in map(split_number, table.column(index)) if parts]:
            # An unused channel logs zeros.
            ranks[index] = rank - 3 * (not any(number.strip("+-0.,") for number in numbers))
    return sorted(ranks, key=lambda index: -ranks[index])


def _is_typed_in(table: Table, index: int, quantity: str) -> bool:
    return quantity != "temperature" and bool(unit_beside(table.column(index)[:5], quantity))


def choose(table: Table, quantity: str) -> Column | None:
    option = f"{quantity}_column"
    if getattr(table.options, option) is None:
        index = next(iter(candidates(table, quantity)), None)
    else:
        index = table.given(option)
    if index is None:
        return None
    column = read_column(table, index, quantity)
    if not column.known() and quantity != "temperature":
        raise BadInput(
            f"{table.label(index)} holds no {quantity}: it starts with "
            f"{quoted(table.column(index)[0])}. Give another --{quantity}-column."
        )
    return column


def missing(table: Table, quantity: str, alternative: str = "") -> BadInput:
    return BadInput(
        f"No column of numbers is named as {quantity}. {table.listing()} "
        f"Give --{quantity}-column with a name or number{alternative}."
    )


def opposite_current(table: Table, current: Column) -> Column | None:
    """The second column, where charge and discharge current each have their own."""
    way = direction_of(table.names[current.index])
    if not way or table.options.current_column:
        return None
    for index in candidates(table, "current"):
        name = table.names[index]
        if direction_of(name) == -way and meaning(name).rank >= 0:
            other = read_column(table, index, "current")
            pairs = zip(current.values, other.values, strict=True)
            # Two settings, unlike two readings, are non-zero together.
            if 2 * sum(bool(one and two) for one, two in pairs) <= len(other.values):
                return other
    return None


def choose_mode(table: Table) -> int | None:
    """The column that says charge or discharge most often."""
    if table.options.mode_column is not None:
        return table.given("mode_column")
    counts = {}
    for index, name in enumerate(table.names):
        is_named = bool(words.MODE.search(spell(name)))
        # A lone C or D may be a unit or a channel.
        cells = [cell for cell in table.column(index) if is_named or len(cell.strip()) > 1]
        ways = [direction_of(cell) for cell in cells if not cell[-1:].isdigit() or is_named]
        if (1 in ways and -1 in ways) or (is_named and any(ways)):
            counts[index] = (len(set(ways) - {0}), sum(map(abs, ways)))
    return max(counts, key=lambda index: counts[index], default=None)


def all_clocks(table: Table) -> list[Clock]:
    """Every column that tells the time, by its name or by holding dates."""
    clocks: list[Clock] = []
    for index, name in enumerate(table.names):
        quantity, cells = meaning(name).quantity, table.column(index)
        is_timed = any(":" in cell for cell in cells[:5]) or _is_typed_in(table, index, "time")
        if quantity == "time" or (not quantity and is_timed):
            clock = read_clock(table, index)
        elif words.DATE.search(spell(name)) or holds_stamps(cells):
            clock = read_clock(table, index)
            clock = clock if clock and clock.zone else None
        else:
            continue
        clocks += [clock] if clock else []
        if len(clocks) == _MOST_CLOCKS:
            break
    return clocks


def choose_clock(table: Table, clocks: list[Clock]) -> Clock | None:
    if (index := table.given("time_column")) is not None:
        if clock := read_clock(table, index):
            return clock
        raise BadInput(
            f"{table.label(index)} holds no times: it starts with {quoted(table.column(index)[0])}."
            " Give another --time-column or --date-order."
        )
    usable = [clock for clock in clocks if meaning(table.names[clock.index]).rank > -5]
    return max(usable, key=lambda clock: _merit(table, clock), default=None)


def _merit(table: Table, clock: Clock) -> tuple[bool, ...]:
    rank = meaning(table.names[clock.index]).rank
    steps = clock.steps()
    is_total = rank > 2 and not clock.zone
    turnover = -clock.wraps_s / 2 or -math.inf
    restarts = not clock.zone and any(turnover < step < 0 for step in steps)
    return (
        any(steps),
        not is_step_time(table, clock),
        is_total or not restarts,
        clock.scale is not None,
        is_total,
        rank > 0 or bool(clock.zone),  # a bare T may be a temperature
        # A stopwatch, unlike the time of day, does not jump when the clocks change.
        not clock.zone and clock.known()[0] * (clock.scale or 1) < 60,
        bool(clock.zone),
    )


def is_step_time(table: Table, clock: Clock) -> bool:
    return not clock.zone and bool(words.STEP_TIME.search(spell(table.names[clock.index])))
