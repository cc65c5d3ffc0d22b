"""Opens a log and streams its rows."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from loadd.analysis.logs.options import LogOptions
from loadd.errors import BadInput


class Row(NamedTuple):
    time_s: float
    voltage_v: float
    current_a: float
    temperature_c: float | None
    part: int


@dataclass
class Log:
    path: Path
    assumptions: list[str] = field(default_factory=list)
    started_unix_s: float | None = None

    def rows(self) -> Iterator[Row]:
        with self.path.open(encoding="utf-8-sig", newline="") as file:
            lines = csv.reader(file)
            next(lines, None)
            for cells in lines:
                try:
                    yield Row(float(cells[0]), float(cells[1]), float(cells[2]), None, 1)
                except (ValueError, IndexError):
                    continue


def open_log(path: Path, options: LogOptions | None = None) -> Log:
    if not path.is_file():
        raise BadInput(f"{path} is not a file. Check the name.")
    return Log(path, ["The first three columns are seconds, volts and amperes."])
