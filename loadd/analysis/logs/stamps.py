"""Reads dates, times of day and durations."""

import re
from datetime import datetime
from functools import lru_cache

from loadd.analysis.logs.vocabulary import MONTHS, SCALES, UNITS, fold

DAY_S = 86_400.0
DATE_ORDERS = ("dmy", "mdy", "ymd")

_CLOCK = re.compile(
    r"(?:(\d{1,4})(?: ?(?:d|days?),? ?|[-.:](?=\d\d:\d\d:\d\d(?!\d))))?"
    r"(\d{1,7}):(\d\d?)(?::(\d\d?))?(?:[.,](\d+)|:(\d{3}))? ?(?:([ap])\.? ?m\.?)?",
    re.IGNORECASE,
)
_SPELT_OUT = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)[ :]*", re.IGNORECASE)
_STAMP = re.compile(
    r"(.{6,32}?)(?:[ T_,]+|-(?=\d+:))(\d\d?)[:.-](\d\d?)(?:[:.-](\d\d?)(?:[.,:](\d+))?)?"
    r" ?(?:([AaPp])\.? ?[Mm]\.?)? ?(Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?(?: [A-Z]{3,4})?( \d{4})?"
)
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)[ T_-]?(\d\d):?(\d\d):?(\d\d)")
_ISO = re.compile(r"20\d\d-\d\d-\d\d[ T][012]\d:\d\d:[0-5]\d(?:\.\d+)?", re.ASCII)
_EPOCH = datetime(1970, 1, 1)


def _tidy(cell: str) -> str:
    if len(cell) > 64:
        raise ValueError(cell)
    return " ".join(cell.split()).strip("'[]")


def _hour(hour: int, half: str | None) -> int:
    return hour % 12 + 12 * (half in "pP") if half else hour


def clock_s(cell: str, minutes_first: bool = False) -> float:
    """A duration or a time of day: `27:03:04.5`, `1d 03:03:04`, `3:04 PM` or `1h 2m 3s`."""
    text = _tidy(cell)
    if not (match := _CLOCK.fullmatch(text)):
        return _spelt_out_s(text)
    days, first, second, third, fraction, millis, half = match.groups()
    if third is None and minutes_first:
        first, second, third = "0", first, second
    whole_s = _hour(int(first), half) * 3600 + int(second) * 60 + int(third or 0)
    return int(days or 0) * DAY_S + whole_s + float(f"0.{fraction or millis or 0}")


def _spelt_out_s(text: str) -> float:
    parts = _SPELT_OUT.findall(text)
    units = ["min" if word == "m" else UNITS["time"].get(word.lower()) for _, word in parts]
    if not parts or None in units or _SPELT_OUT.sub("", text):
        raise ValueError(text)
    amounts = (float(amount.replace(",", ".")) for amount, _ in parts)
    return sum(amount * SCALES[unit or ""] for amount, unit in zip(amounts, units, strict=True))


@lru_cache(maxsize=64)
def date_s(cell: str, order: str) -> float:
    """The seconds from 1970 to the date. `order` matters only where the date leaves it open."""
    text = fold(_tidy(cell))
    numbers = re.findall(r"\d+", text)
    # The last, because a weekday such as "mar." may come first.
    named = [
        month
        for word in re.findall("[a-z]{3,}", text)
        for month, pattern in enumerate(MONTHS, 1)
        if pattern.match(word)
    ][-1:]
    if len(numbers) == 1 and len(text) == 8:
        numbers = [text[:4], text[4:6], text[6:]]
    if len(numbers) + len(named) != 3 or ":" in text or max(map(len, numbers)) > 4:
        raise ValueError(cell)
    if len(numbers[0]) == 4:
        order = "ymd"
    elif named:
        order = "ymd" if order == "ymd" else "dmy"
    values = [int(number) for number in numbers]
    fields = dict(zip(order, values[:1] + named + values[1:], strict=True))
    year = fields["y"] + (0 if fields["y"] > 99 else 1900 if fields["y"] >= 70 else 2000)
    if not 1899 <= year <= 2200:
        raise ValueError(cell)
    return (datetime(year, fields["m"], fields["d"]) - _EPOCH).total_seconds()


def stamp_s(cell: str, order: str) -> float:
    """The seconds from 1970 to a date and time: in UTC if it names a zone, else as written."""
    if _ISO.fullmatch(cell):  # the commonest form, read several times faster
        return (datetime.fromisoformat(cell) - _EPOCH).total_seconds()
    match = _match_stamp(cell)
    day, hour, minute, second, fraction, half, _, sign, zone_h, zone_min, year = match.groups()
    if int(hour) > 24 or int(minute) > 59:
        raise ValueError(cell)
    time_s = _hour(int(hour), half) * 3600 + int(minute) * 60 + int(second or 0)
    if sign:
        time_s -= int(sign + "1") * (int(zone_h) * 3600 + int(zone_min or 0) * 60)
    return date_s(day + (year or ""), order) + time_s + float(f"0.{fraction or 0}")


def names_zone(cell: str) -> bool:
    try:
        return any(_match_stamp(cell).group(7, 8))
    except ValueError:
        return False


def _match_stamp(cell: str) -> re.Match[str]:
    text = _tidy(cell)
    if compact := _COMPACT.match(text):
        text = compact.expand(r"\1-\2-\3 \4:\5:\6") + text[compact.end() :]
    if not (match := _STAMP.fullmatch(text)):
        raise ValueError(cell)
    return match
