"""What the user may say about a log, to override a guess."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

from loadd.errors import BadInput, quoted

WHOLE_NUMBERS = ("header_line", "part")  # every other option is text


def _option(text: str, *choices: str) -> Any:
    metadata: dict[str, object] = {"help": text}
    if choices:
        metadata["choices"] = choices
    return field(default=None, metadata=metadata)


@dataclass(frozen=True)
class LogOptions:
    """Each field is also a command-line flag: `time_column` is `--time-column`."""

    encoding: str | None = _option("the text encoding, such as utf-8 or cp1250")
    separator: str | None = _option("what parts the cells: one character, 'tab' or 'space'")
    decimal: str | None = _option("the decimal mark", "point", "comma")
    header_line: int | None = _option("the line with the column names, or 0 if there is none")
    time_column: str | None = _option("the time column's name, or its number from 1")
    date_column: str | None = _option("the column with the date for a time of day, or 'none'")
    voltage_column: str | None = _option("the voltage column's name or number")
    current_column: str | None = _option("the current column's name or number")
    temperature_column: str | None = _option("the temperature column's name or number, or 'none'")
    mode_column: str | None = _option("the column that says charge or discharge, or 'none'")
    time_unit: str | None = _option(
        "the unit of time; h:mm and mm:ss are for times with one colon",
        *("us", "ms", "s", "min", "h", "d", "h:mm", "mm:ss"),
    )
    voltage_unit: str | None = _option("the unit of voltage", "V", "cV", "mV", "uV")
    current_unit: str | None = _option("the unit of current", "A", "cA", "mA", "uA")
    temperature_unit: str | None = _option("the unit of temperature", "C", "F", "K")
    date_order: str | None = _option("the order of day, month and year", "dmy", "mdy", "ymd")
    utc_offset: str | None = _option("the zone of dates that name none, such as +01:00")
    sign: str | None = _option(
        "how the current shows its direction",
        *("discharge-negative", "discharge-positive", "all-discharge", "all-charge"),
        *("from-mode", "from-voltage"),
    )
    interval_s: str | None = _option("the seconds between rows, for a log with no time column")
    constant_current_a: str | None = _option("the amperes, for a log with no current column")
    part: int | None = _option("read only this run of several in the file, counted from 1")

    def __post_init__(self) -> None:
        for spec in fields(self):
            value, choices = getattr(self, spec.name), spec.metadata.get("choices")
            if value is not None and choices and value not in choices:
                raise BadInput(
                    f"{flag(spec.name)} cannot be {quoted(value)}. "
                    f"Use one of: {', '.join(choices)}."
                )
        if self.part is not None and self.part < 1:
            raise BadInput("--part counts from 1. Give 1 for the first run.")
        if self.header_line is not None and self.header_line < 0:
            raise BadInput("--header-line counts from 1. Give 0 if no line names the columns.")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def positive_number(text: str, name: str) -> float:
    """The value of the option `name`, with either decimal mark."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not 0 < value < 1e9:
        raise BadInput(f"{flag(name)} cannot be {quoted(text)}. Give a positive number, like 0.5.")
    return value
