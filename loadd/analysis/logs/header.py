"""Finds the separator and the line that names the columns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

from loadd.analysis.logs import captures
from loadd.analysis.logs import cells as splitting
from loadd.analysis.logs.cells import Record
from loadd.analysis.logs.names import is_unit, meaning, spell, unit_in
from loadd.analysis.logs.numbers import split_number
from loadd.analysis.logs.options import LogOptions
from loadd.analysis.logs.text import LONGEST_LINE, TOO_LONG, Text
from loadd.errors import BadInput

MOST_COLUMNS = 512
SEARCH_LINES = 2000
_SEARCH_CHARS = 300_000
_WANTED = ("time", "voltage", "current")


@dataclass
class Header:
    separator: str
    line: int  # 0 if no line names the columns
    names: list[str]
    units: list[str]  # the row below the names, if there is one
    score: int = 0  # how many of time, voltage and current it names
    rows: int = 0  # the rows of numbers seen below it
    groups: tuple[str, ...] = ()  # the row above the names
    is_stamped: bool = False  # a terminal has put the time before each line

    def records(self, lines: Iterable[str]) -> Iterator[Record]:
        if self.separator == captures.LABELS:
            return captures.labelled_records(lines, self.names)
        return _split(lines, self.separator, self.is_stamped)


def _split(lines: Iterable[str], separator: str, is_stamped: bool) -> Iterator[Record]:
    split = partial(splitting.records, separator=separator)
    return captures.stamped_records(lines, split) if is_stamped else split(lines)


def find_header(text: Text, options: LogOptions) -> Header:
    """Titles and settings use the same words, so the best header is the one with data below."""
    skipped = max((options.header_line or 0) - 1, 0)
    head = _head(text, skipped)
    separators = splitting.separators(options.separator)
    is_stamped = captures.is_stamped(head)

    def split(separator: str) -> Iterator[Record]:
        return ((line + skipped, cells) for line, cells in _split(head, separator, is_stamped))

    found: list[Header] = []
    for separator in separators if options.header_line is None else ():
        found += _named(separator, split(separator), options)
        if any(each.score == len(_WANTED) and each.rows * 2 > len(head) for each in found):
            break
    if options.separator is None and options.header_line is None:
        labels, rows = captures.find_labels(head)
        if len(labels) > 1 and rows > max([1, *(each.rows for each in found)]):
            return Header(captures.LABELS, 0, labels, [])
    if not any(each.rows for each in found):
        shaped = [_by_shape(each, split(each), options) for each in separators]
        # A few settings above a full header are not the table.
        full = max((each.line for each in found if each.score == len(_WANTED)), default=0)
        found = [each for each in shaped if each and (each.line >= full or each.rows > 9)] or found
    if not found:
        raise _no_table(head, options)
    best = max(found, key=lambda each: (each.rows > 0, each.score, each.rows, len(each.names) > 1))
    if len(best.names) > MOST_COLUMNS:
        raise BadInput(
            f"The table has {len(best.names)} columns, and the limit is {MOST_COLUMNS}. "
            "Export fewer columns, or give the right --separator."
        )
    best.is_stamped = is_stamped
    return best


def named_quantities(cells: list[str]) -> set[str]:
    """Which of time, voltage and current the cells name."""
    return {meaning(cell).quantity for cell in cells[:MOST_COLUMNS]}.intersection(_WANTED)


def is_data(cells: list[str], options: LogOptions) -> bool:
    if len(cells) == 1:  # enough only if the user gives the rest
        return bool(options.interval_s and options.constant_current_a and split_number(cells[0]))
    return _has_numbers(cells, 1 if len(cells) == 2 else 2)


def _has_numbers(cells: list[str], least: int) -> bool:
    return len(list(islice(filter(None, map(split_number, cells[:MOST_COLUMNS])), least))) == least


def _head(text: Text, skipped: int) -> list[str]:
    head, size = [], 0
    for line in islice(text.lines(), min(skipped, 10**12), None):
        head.append(line)
        size += LONGEST_LINE if line is TOO_LONG else len(line)
        if size > _SEARCH_CHARS or len(head) >= SEARCH_LINES + 20:
            break
    return head


def _no_table(head: list[str], options: LogOptions) -> BadInput:
    if TOO_LONG in head:
        return BadInput(
            f"The file has a line of more than {LONGEST_LINE} characters and no table. "
            "Export it as CSV with one reading on each line."
        )
    if options.header_line:
        return BadInput(
            f"There is no table of numbers at line {options.header_line}. "
            "Check --header-line and --separator."
        )
    return BadInput(
        f"There is no table of numbers in the first {len(head)} lines. If it starts later, give "
        "--header-line; if its cells are parted in an unusual way, give --separator."
    )


def _is_units_row(cells: list[str]) -> bool:
    if _has_numbers(cells, 1):
        return False
    filled = [cell for cell in cells[:MOST_COLUMNS] if spell(cell)]
    return 3 * sum(map(is_unit, filled)) >= len(filled) > 0


def _score(cells: list[str], options: LogOptions) -> int:
    given = {each: getattr(options, f"{each}_column") for each in _WANTED}
    spelt = {spell(cell) for cell in cells[:MOST_COLUMNS]}
    chosen = {each for each, name in given.items() if name and spell(name) in spelt}
    return len(named_quantities(cells) | chosen)


def _named(separator: str, records: Iterator[Record], options: LogOptions) -> Iterator[Header]:
    """Each line that names a wanted quantity, with a count of the data rows that it heads."""
    seen: dict[tuple[str, ...], Header] = {}
    header, fresh = None, False
    above: tuple[str, ...] = ()
    for line, cells in records:
        if len(cells) < 2 or not any(cell.strip() for cell in cells):
            continue
        if header and fresh and _is_units_row(cells):
            header.units = header.units if header.rows else cells
        elif not _has_numbers(cells, 2) and (score := _score(cells, options)) > 1:
            header = seen.setdefault(
                tuple(cells), Header(separator, line, cells, [], score, 0, above)
            )
            fresh = True
        elif header:
            if not header.rows and len(cells) < len(header.names) and _has_numbers(cells, 3):
                header.names = _rejoined(header.names, len(cells))
            if _fits(header, cells):
                header.rows += 1
                fresh = False
        above = tuple(cells)
    yield from seen.values()


def _rejoined(names: list[str], width: int) -> list[str]:
    """`Current, mA` as one name again, where the separator has cut it in two."""
    joined: list[str] = []
    for name in names:
        quantity, unit, _ = meaning(joined[-1] if joined else "")
        if quantity and not unit and is_unit(name) and unit_in(name, quantity):
            joined[-1] += f" {name.strip()}"
        else:
            joined.append(name)
    return joined if len(joined) >= width else names


def _fits(header: Header, cells: list[str]) -> bool:
    if splitting.is_spaced(header.separator) and len(cells) != len(header.names):
        return False
    return any(
        meaning(name).quantity in ("voltage", "current") and split_number(cell)
        for name, cell in zip(header.names[:MOST_COLUMNS], cells, strict=False)
    )


def _by_shape(separator: str, records: Iterator[Record], options: LogOptions) -> Header | None:
    """The header that the user names, or else the text just above the first rows of numbers."""
    given_line = options.header_line
    filled = [record for record in records if any(cell.strip() for cell in record[1])]
    data = [
        index
        for index, (_, cells) in enumerate(filled[bool(given_line) :], bool(given_line))
        if is_data(cells, options)
    ]
    if not data:
        return None
    width = len(filled[data[len(data) // 2]][1])
    data = [index for index in data if abs(len(filled[index][1]) - width) <= 1]
    above = filled[: data[0]]
    has_units = len(above) > 1 and _is_units_row(above[-1][1])
    units = above.pop()[1] if has_units else []
    line, names = (above[0] if given_line else above[-1]) if above else (0, [])
    if given_line == 0 or (not given_line and len(names) < width - 1):
        line, names, units = 0, [""] * width, []
    # A comma that is really a decimal mark leaves cells that are not numbers.
    numbers = sum(bool(split_number(cell)) for index in data for cell in filled[index][1][:40])
    fits = not splitting.is_spaced(separator) or len(names) == width
    share = round(4 * numbers / len(data) / min(width, 40))
    return Header(separator, line, names, units, share, len(data)) if fits else None
