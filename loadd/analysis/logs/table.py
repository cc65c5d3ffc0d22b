"""The table below the header, and a sample of rows spread through it to base guesses on."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import dropwhile, pairwise, zip_longest

from loadd.analysis.logs import cells as splitting
from loadd.analysis.logs import vocabulary as words
from loadd.analysis.logs.captures import LABELS
from loadd.analysis.logs.cells import Record
from loadd.analysis.logs.header import MOST_COLUMNS, Header, find_header, is_data
from loadd.analysis.logs.names import meaning, spell
from loadd.analysis.logs.numbers import OTHER_MARK, marked_number, shown_mark, split_number
from loadd.analysis.logs.options import LogOptions, flag
from loadd.analysis.logs.text import Text
from loadd.errors import BadInput, quoted

_SAMPLE_ROWS = 800  # the sample ends with between half and all of this


@dataclass
class Table:
    text: Text
    header: Header
    options: LogOptions
    notes: list[str]
    sample: list[list[str]] = field(default_factory=list)  # oldest first
    tail: deque[Record] = field(default_factory=lambda: deque(maxlen=6))
    stride: int = 1  # the rows of the file for each row of the sample
    ends_in_newline: bool = True
    is_newest_first: bool = False
    marks_used: set[str] = field(default_factory=set)

    def records(self) -> Iterator[Record]:
        every = self.header.records(self.text.lines())
        return dropwhile(lambda record: record[0] <= self.header.line, every)

    def records_upwards(self, last_line: int) -> Iterator[Record]:
        """From `last_line` up. The line numbers are negated, so that they still grow with time."""
        for before, lines in self.text.blocks_from_end():
            for line, cells in reversed(list(self.header.records(lines))):
                if self.header.line < before + line <= last_line:
                    yield -before - line, cells

    @cached_property
    def names(self) -> list[str]:
        """Each column's name with its unit, and with its group if two share the name."""
        header, names, group = self.header, [], ""
        repeats = Counter(name.strip() for name in header.names)
        for name, unit, above in zip_longest(
            header.names, header.units, header.groups, fillvalue=""
        ):
            group = above.strip() or group
            prefix = group if name.strip() and repeats[name.strip()] > 1 else ""
            names.append(f"{prefix} {name.strip()} {unit.strip()}".strip())
        return names[: len(header.names)]

    @cached_property
    def width(self) -> int:
        """The most cells that a sound row fills."""
        widths = Counter(_filled_width(cells) for cells in self.sample)
        common = [width for width, rows in widths.items() if rows * 10 > len(self.sample)]
        return max([len(self.names), *common])

    @cached_property
    def indent(self) -> int:
        """The empty cells that start each reading, where cyclers nest them below step rows."""
        unnamed = next((index for index, name in enumerate(self.names) if name), 0)
        empty = sum(not "".join(cells[:unnamed]).strip() for cells in self.sample)
        return unnamed if unnamed > 1 and empty * 3 > len(self.sample) else 0

    def column(self, index: int) -> list[str]:
        rows = (cells for cells in self.sample if not "".join(cells[: self.indent]).strip())
        return [cells[index] if index < len(cells) else "" for cells in rows]

    def label(self, index: int) -> str:
        return quoted(self.names[index], 40) if self.names[index] else f"column {index + 1}"

    def listing(self) -> str:
        if not any(self.names):
            return f"No line names the columns; a row is {quoted(self.sample[0], 120)}."
        labels = [self.label(index) for index in range(min(len(self.names), 20))]
        more = " and more" if len(self.names) > 20 else ""
        where = f"Line {self.header.line} names" if self.header.line else "The labels name"
        return f"{where} the columns {', '.join(labels)}{more}."

    def given(self, option: str) -> int | None:
        """The column that an option names, if it names one."""
        value: str | None = getattr(self.options, option)
        if value is None or value.casefold() == "none":
            return None
        for same in (str.strip, spell):
            for names in (self.header.names, self.names):
                if same(value) and same(value) in (known := [same(name) for name in names]):
                    return known.index(same(value))
        if re.fullmatch("[0-9]{1,4}", value) and 1 <= int(value) <= len(self.names):
            return int(value) - 1
        raise BadInput(
            f"There is no column {quoted(value)}. {self.listing()} "
            f"Give {flag(option)} a name, or a number from 1 to {len(self.names)}."
        )

    def decimal_mark(self, index: int) -> str:
        """The column's decimal mark, judged by the other columns where it shows none itself."""
        if self.options.decimal:
            return "." if self.options.decimal == "point" else ","
        cells = self.column(index)
        if not (number := marked_number(cells)):
            return self._common_mark or "."
        seen = "." if "." in number else ","
        mark = shown_mark(cells) or self._voltage_mark(seen, labelled=True) or self._common_mark
        mark = mark or self._voltage_mark(seen, labelled=False)
        if not mark and (seen == "," or self.header.separator == ";"):
            raise BadInput(
                f"In {self.label(index)}, {number} may have a decimal mark or a thousands mark. "
                "Give --decimal point or --decimal comma."
            )
        self.marks_used.add(mark or seen)
        return mark or seen

    @cached_property
    def _common_mark(self) -> str | None:
        columns = range(min(len(self.names), 40))
        marks = Counter(filter(None, (shown_mark(self.column(index)) for index in columns)))
        return marks.most_common(1)[0][0] if marks else None

    def _voltage_mark(self, seen: str, labelled: bool) -> str | None:
        """What a voltage like 3,912 shows: no battery has a few mV, or thousands of volts."""
        for index, name in enumerate(self.names):
            quantity, unit, _ = meaning(name)
            if quantity != "voltage" or bool(unit) != labelled:
                continue
            if seen in (marked_number(cells := self.column(index)) or ""):
                return shown_mark(cells) or (OTHER_MARK[seen] if unit == "mV" else seen)
        return None


def open_table(text: Text, options: LogOptions, notes: list[str]) -> Table:
    header = find_header(text, options)
    table = Table(text, header, options, notes)
    _take_sample(table)
    if not table.sample:
        raise BadInput(
            f"There are no readings below the column names on line {header.line}. "
            "Export the log again, or give the right --header-line."
        )
    where = f"line {header.line}" if header.line else "no line"
    notes.append(
        "Each value is named by the label before it (--separator)."
        if header.separator == LABELS
        else f"Cells are parted by {splitting.describe(header.separator)} (--separator), "
        f"and {where} names the columns (--header-line)."
    )
    _check_width(table)
    _check_channels(table)
    return table


def _filled_width(cells: list[str]) -> int:
    return next((len(cells) - back for back, cell in enumerate(cells[::-1]) if cell.strip()), 0)


def _take_sample(table: Table) -> None:
    """Keep every nth row, doubling n whenever the sample is full."""
    sample, wait = table.sample, 0
    for record in table.records():
        table.tail.append(record)
        wait -= 1
        if wait > 0:
            continue
        cells = record[1][: MOST_COLUMNS + 1]
        if is_data(cells, table.options):
            sample.append(cells)
            if len(sample) > _SAMPLE_ROWS:
                del sample[1::2]
                table.stride *= 2
            wait = table.stride
    table.ends_in_newline = table.text.ends_in_newline()


def _check_channels(table: Table) -> None:
    """Rows that take turns between batteries would add up to the capacity of none."""
    for index, name in enumerate(table.names):
        if not words.CHANNEL.fullmatch(re.sub(" (id|no|nr|number|index)$", "", spell(name))):
            continue
        # The sample's stride can fall on one channel every time.
        ids = [cells[index].strip() for _, cells in table.tail if index < len(cells)]
        ids = [each for each in ids if re.fullmatch(r"\D{0,8}\d\d?|[A-H]", each)]
        if sum(one != two for one, two in pairwise(ids)) > 2:
            raise BadInput(
                f"The rows take turns between the batteries in {table.label(index)}. "
                "Save the rows of one battery in a file of their own."
            )


def _check_width(table: Table) -> None:
    """Unquoted decimal commas in a comma-separated file shift every column."""
    if table.width <= len(table.names) or not table.header.line:
        return
    cause = f"The rows have {table.width} cells, but the header names {len(table.names)} columns"
    has_points = any("." in cell and split_number(cell) for row in table.sample for cell in row)
    if table.header.separator == "," and not has_points and table.options.decimal != "point":
        raise BadInput(
            f"{cause}: the comma seems to be both separator and decimal mark. Export the log "
            "with semicolons, or give --decimal point if the numbers are whole."
        )
    table.notes.append(f"{cause}; the last cells are ignored.")
