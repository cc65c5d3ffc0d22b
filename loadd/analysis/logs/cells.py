"""Splits lines into cells."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice

from loadd.analysis.logs.text import TOO_LONG
from loadd.errors import BadInput, quoted

_LINES_IN_A_CELL = 8

# Names and dates may hold spaces of their own, so there are three ways to split at spaces.
_WORD = r'"[^"]*"|\S+(?: +[(\[][^)\]]{0,20}[)\]]| / \S+| [AP]M\b)?'
_SPACED = {
    "spaces": re.compile(_WORD),
    "spaces outside dates": re.compile(r"\d{1,4}[-./]\w+[-./]\d+ +\d+:\S+(?: [AP]M\b)?|" + _WORD),
    "runs of spaces": re.compile(r"\S+(?: \S+)*"),
}
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}

Record = tuple[int, list[str]]  # a line number from 1, and the cells


def separators(option: str | None) -> list[str]:
    """The separators to try, the least ambiguous first."""
    if option is None:
        return [*_NAMES, *_SPACED]
    if option in ("space", " "):
        return list(_SPACED)
    char = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";"}.get(option, option)
    if len(char) != 1 or char in '"\r\n\0':
        raise BadInput(f"--separator cannot be {quoted(option)}. Give one character, tab or space.")
    return [char]


def describe(separator: str) -> str:
    return separator if is_spaced(separator) else _NAMES.get(separator, quoted(separator))


def is_spaced(separator: str) -> bool:
    return separator in _SPACED


def records(lines: Iterable[str], separator: str) -> Iterator[Record]:
    """The cells of each line. A last line with no line end is split like any other."""
    numbered = enumerate(lines, 1)
    if pattern := _SPACED.get(separator):
        for number, line in numbered:
            found = [line[:-1]] if line is TOO_LONG else pattern.findall(line.lstrip("#~% "))
            yield number, [cell.strip('"') for cell in found]
        return
    ahead: deque[tuple[int, str]] = deque()
    while item := (ahead.popleft() if ahead else next(numbered, None)):
        number, line = item
        if '"' not in line:
            yield number, line.rstrip("\n").split(separator)
        elif (cells := _quoted(line, separator)) is not None:
            yield number, cells
        else:
            ahead.extend(islice(numbered, _LINES_IN_A_CELL - len(ahead)))
            yield number, _continued(line, ahead, separator)


def _quoted(text: str, separator: str) -> list[str] | None:
    """The cells, or None if the quotes do not pair up."""
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    # A spreadsheet that took the whole line for one cell saves it in quotes.
    return cells[0].split(separator) if len(cells) == 1 else cells


def _continued(line: str, ahead: deque[tuple[int, str]], separator: str) -> list[str]:
    """Join the lines of a cell with line breaks. A stray quote must not swallow the rows below."""
    if line.count('"') % 2:
        text = line
        for used, (_, more) in enumerate(ahead, 1):
            text += more
            if (cells := _quoted(text, separator)) is not None:
                for _ in range(used):
                    ahead.popleft()
                return cells
        # The cell that the quote opens was cut short, so its value cannot be trusted.
        line = line[: line.rindex('"')] if line.count('"') > 1 else line
    text = re.sub(r'" +', '"', line.rstrip("\n"))
    return _quoted(text, separator) or text.replace('"', "").split(separator)
