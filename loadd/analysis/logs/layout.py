"""Settles where each quantity is and in what unit, and says so."""

from dataclasses import dataclass
from statistics import median

from loadd.analysis.logs import columns, counters, units
from loadd.analysis.logs.clocks import Clock
from loadd.analysis.logs.columns import Column
from loadd.analysis.logs.names import meaning
from loadd.analysis.logs.options import positive_number
from loadd.analysis.logs.table import Table
from loadd.analysis.logs.vocabulary import SCALES
from loadd.errors import BadInput


@dataclass(frozen=True)
class Layout:
    table: Table
    clocks: list[Clock]
    clock: Clock | None
    interval_s: float  # used if there is no clock
    lead_in_s: float  # how long the current flowed before the first row
    voltage: Column
    to_volts: float
    current: Column | None
    opposite: Column | None
    to_amps: float  # the current itself, if there is no column
    temperature: Column | None
    mode_index: int | None

    def used(self) -> set[int]:
        """The indexes of the columns that are read."""
        each = (self.clock, self.voltage, self.current, self.opposite, self.temperature)
        extra = {self.mode_index, self.clock.date_index if self.clock else None}
        return {one.index for one in each if one} | {one for one in extra if one is not None}


def plan(table: Table) -> Layout:
    options = table.options
    if not (voltage := columns.choose(table, "voltage")):
        others = "" if any(table.names) else ", and --time-column and --current-column likewise"
        raise columns.missing(table, "voltage", others)
    current = None if options.constant_current_a else columns.choose(table, "current")
    if not current and not options.constant_current_a:
        raise columns.missing(table, "current", ", or --constant-current-a with the amperes")
    clocks = columns.all_clocks(table)
    clock = None if options.interval_s else _clock(table, clocks)
    if clock and not table.is_newest_first and _runs_backwards(clock):
        table.is_newest_first = True
        table.sample.reverse()
        table.notes.append("The time runs backwards, so the rows are read from the last up.")
        return plan(table)
    to_volts = _to_volts(table, voltage)
    to_amps = _to_amps(table, current, voltage, clock)
    if clock:
        units.settle_time(table, clock, voltage)
        _say(table, "time", clock.index, clock.form)
    if clock and current:
        counters.compare(table, clock, current)
    layout = Layout(
        table=table,
        clocks=clocks,
        clock=clock,
        interval_s=positive_number(options.interval_s or "1", "interval_s"),
        lead_in_s=counters.lead_in_s(table, clock, current) if clock and current else 0.0,
        voltage=voltage,
        to_volts=to_volts,
        to_amps=to_amps,
        current=current,
        opposite=columns.opposite_current(table, current) if current else None,
        temperature=_temperature(table),
        mode_index=columns.choose_mode(table),
    )
    if table.marks_used:
        marks = " or a ".join(
            "point" if mark == "." else "comma" for mark in sorted(table.marks_used)
        )
        table.notes.append(f"The decimal mark is a {marks} (--decimal).")
    return layout


def _say(table: Table, quantity: str, index: int, unit: str) -> None:
    doubt = ", which may be a setting" if meaning(table.names[index]).rank < -5 else ""
    how = f"as {unit}" if "dates" in unit else f"in {unit} (--{quantity}-unit)"
    table.notes.append(
        f"{quantity.capitalize()} is {table.label(index)}{doubt} (--{quantity}-column), {how}."
    )


def _clock(table: Table, clocks: list[Clock]) -> Clock:
    for each in clocks:
        units.settle_by_dates(each, clocks)
    if not (clock := columns.choose_clock(table, clocks)):
        raise columns.missing(table, "time", ", or --interval-s with the seconds between rows")
    units.settle_by_dates(clock, clocks)
    steps, label = clock.steps(), table.label(clock.index)
    if table.given("date_column") not in (None, clock.date_index):
        raise BadInput(
            f"--date-column must name a column of dates to go with times of day in {label}. "
            "Correct it, or leave it out."
        )
    if len(steps) > 1 and not any(steps):
        raise BadInput(f"The time in {label} never changes. Give --time-column or --interval-s.")
    if not table.options.time_unit:
        units.correct_by_dates(clock, clocks)
    return clock


def _runs_backwards(clock: Clock) -> bool:
    steps = clock.steps()
    return sum(step < 0 for step in steps) > max(1, 4 * sum(step > 0 for step in steps))


def _to_volts(table: Table, voltage: Column) -> float:
    grounds = units.settle_voltage(table, voltage)
    _say(table, "voltage", voltage.index, f"{voltage.unit}{grounds}")
    if median(voltage.known()) >= 0:
        return SCALES[voltage.unit or "V"]
    table.notes.append("The voltage is negative, so the leads are taken to be reversed.")
    return -SCALES[voltage.unit or "V"]


def _to_amps(table: Table, current: Column | None, voltage: Column, clock: Clock | None) -> float:
    if not current:
        return positive_number(table.options.constant_current_a or "", "constant_current_a")
    likely = units.likely_current_unit(current, voltage)
    grounds = units.settle_by_counter(table, clock, current, likely)
    grounds += units.settle_current(current, likely)
    _say(table, "current", current.index, f"{current.unit}{grounds}")
    return SCALES[current.unit or "A"]


def _temperature(table: Table) -> Column | None:
    if temperature := columns.choose(table, "temperature"):
        grounds = units.settle_temperature(temperature)
        _say(table, "temperature", temperature.index, f"{temperature.unit}{grounds}")
    return temperature
