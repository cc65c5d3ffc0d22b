"""Captures of a serial port: a terminal's time before each line, and values that carry labels."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from loadd.analysis.logs.cells import Record
from loadd.analysis.logs.names import meaning
from loadd.analysis.logs.numbers import split_number

LABELS = "labels"  # in place of a separator
_CLOCK = "Clock"  # the name of the terminal's column
_MOST_LABELS = 64

_WHEN = r"(?:\d[\d./-]{5,9}[ T])?\d+:\d\d:\d\d(?:\.\d+)?"
_MARKED_STAMP = re.compile(rf"\[?({_WHEN})(?: ->|\]) (?![,;|\t])")
_ANY_STAMP = re.compile(rf"\[?({_WHEN})")
_HAS_LABEL = re.compile(r"[:=](?<!\d:)")
_PAIR = re.compile(
    r'(?<!\w)([^\W\d](?:[\w ()\[\]/°%]|,(?= ?m?[VAW]:)){0,40}?)"? ?[:=]\s*"?'
    rf"({_WHEN}(?:Z|[-+]\d\d:\d\d)?|[-+]?\d[\d:.]*(?:,\d+)?(?:e[-+]?\d+)?"
    r"(?: ?(?:[mµu]?(?:v|ah?|wh?)|m?s|sec|min|h|°?[cf])(?!\w| ?[:=]))?|[^\W\d]+\b(?! ?[:=]))",
    re.IGNORECASE,
)


def is_stamped(lines: list[str]) -> bool:
    return 2 * sum(bool(_MARKED_STAMP.match(line)) for line in lines) > len(lines)


def stamped_records(
    lines: Iterable[str], split: Callable[[Iterable[str]], Iterator[Record]]
) -> Iterator[Record]:
    """With the time from `12:00:01.5 -> ` or `[12:00:01] ` as a first cell."""
    stamps: dict[int, str] = {}

    def bare() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if match := _MARKED_STAMP.match(line):
                stamps[number] = match[1]
            yield line[match.end() :] if match else line

    for number, cells in split(bare()):
        if stamp := stamps.pop(number, None):
            cells.insert(0, stamp if any(map(split_number, cells)) else _CLOCK)
        yield number, cells


def find_labels(lines: list[str]) -> tuple[list[str], int]:
    """The labels that recur in lines like `U=4.1 I=1.5`, and the number of readings."""
    pairs = (_pairs(line) for line in lines if _HAS_LABEL.search(line))
    counts = Counter(label for line in pairs for label in dict(line))
    rows = max(
        (n for label, n in counts.items() if meaning(label).quantity == "voltage"), default=0
    )
    labels = [label for label, count in counts.items() if count * 2 > rows]
    return labels[:_MOST_LABELS], rows


def labelled_records(lines: Iterable[str], labels: list[str]) -> Iterator[Record]:
    """A reading may take several lines. It ends where one of its labels comes again."""
    wanted, last = set(labels), 0
    row: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        pairs = {label: value for label, value in _pairs(line) if label in wanted}
        if not (own := pairs.keys() - {_CLOCK}):
            continue
        if not own.isdisjoint(row):
            yield last, [row.get(label, "") for label in labels]
            row = {}
        row, last = pairs | row, number
    if row:
        yield last, [row.get(label, "") for label in labels]


def _pairs(line: str) -> list[tuple[str, str]]:
    stamp = _ANY_STAMP.match(line)
    pairs = _PAIR.findall(line, stamp.end() if stamp else 0)
    return [(_CLOCK, stamp[1]), *pairs] if stamp else pairs
