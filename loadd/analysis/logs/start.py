"""Finds when the log began."""

import re
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import islice

from loadd.analysis.logs import stamps
from loadd.analysis.logs.layout import Layout
from loadd.analysis.logs.names import spell
from loadd.analysis.logs.numbers import attempt
from loadd.analysis.logs.table import Table
from loadd.analysis.logs.vocabulary import START
from loadd.errors import BadInput, quoted

_IN_DOUBT = "The start is left unknown, as its day and month could be swapped (--date-order)."


def started_unix_s(layout: Layout, first_line: int) -> float | None:
    """The date of the row on `first_line`, or else a start time given above the header."""
    table = layout.table
    offset_s = _offset_s(table.options.utc_offset)
    dated = [clock for clock in (layout.clock, *layout.clocks) if clock and clock.zone]
    if not dated:
        is_first_run = (table.options.part or 1) == 1
        return _from_settings(table, offset_s) if is_first_run else None
    clock = dated[0]
    if clock.date_in_doubt:
        table.notes.append(_IN_DOUBT)
        return None
    cells = next((cells for line, cells in table.records() if line == abs(first_line)), [])
    written = attempt(clock.parse, clock.cell(cells + [""] * len(table.names)))
    if written is None:
        return None
    written_s = written * (clock.scale or 1.0) - layout.lead_in_s
    return written_s if clock.zone == "utc" else _from_local(table, written_s, offset_s)


def _from_settings(table: Table, offset_s: float | None) -> float | None:
    orders = [table.options.date_order] if table.options.date_order else ["dmy", "mdy"]
    for number, line in enumerate(islice(table.text.lines(), max(table.header.line - 1, 0)), 1):
        match = re.match(r"(\D{1,80})(\d.{5,60})", line)
        if not match or not START.search(spell(match[1])):
            continue
        cell = re.sub(r'[;,\t"]+', " ", match[2])
        likely = orders[:1] if re.match(r"\d+\.", cell) else orders
        found = {attempt(partial(stamps.stamp_s, order=order), cell) for order in likely}
        readings_s = [each for each in found if each is not None]
        if len(readings_s) > 1:
            table.notes.append(_IN_DOUBT)
            return None
        if readings_s:
            table.notes.append(f"The start is taken from line {number}.")
            if stamps.names_zone(cell):
                return readings_s[0]
            return _from_local(table, readings_s[0], offset_s)
    return None


def _from_local(table: Table, written_s: float, offset_s: float | None) -> float | None:
    if offset_s is not None:
        return written_s - offset_s
    try:
        written = datetime.fromtimestamp(0, UTC) + timedelta(seconds=written_s)
        unix_s = written.replace(tzinfo=None).timestamp()
    except (OverflowError, ValueError, OSError):
        return None
    table.notes.append("Dates are taken to be in this computer's time zone (--utc-offset).")
    return unix_s


def _offset_s(option: str | None) -> float | None:
    if option is None:
        return None
    match = re.fullmatch(r"([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", option)
    if not match:
        raise BadInput(f"--utc-offset cannot be {quoted(option)}. Write it like +01:00.")
    return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
