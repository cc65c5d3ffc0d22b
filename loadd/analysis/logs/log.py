"""Opens a log and streams its rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from loadd.analysis.logs.direction import Direction, decide
from loadd.analysis.logs.layout import Layout, plan
from loadd.analysis.logs.options import LogOptions
from loadd.analysis.logs.readings import Tally
from loadd.analysis.logs.start import started_unix_s
from loadd.analysis.logs.survey import Survey
from loadd.analysis.logs.table import open_table
from loadd.analysis.logs.text import open_text
from loadd.analysis.logs.timeline import points
from loadd.errors import BadInput


class Row(NamedTuple):
    time_s: float  # from 0; never decreases
    voltage_v: float
    current_a: float  # negative while discharging
    temperature_c: float | None
    part: int  # the run in the file, from 1


@dataclass(frozen=True)
class Log:
    assumptions: list[str]
    started_unix_s: float | None
    _layout: Layout = field(repr=False)
    _direction: Direction = field(repr=False)

    def rows(self) -> Iterator[Row]:
        """Each call reads the file afresh."""
        wanted, direction = self._layout.table.options.part, self._direction
        way, turns = direction.way, iter(direction.turns)
        next_turn = next(turns, math.inf)
        zero_s = None
        for line, time_s, volts, amps, celsius, mode, part in points(self._layout, Tally()):
            while line >= next_turn:
                way, next_turn = -way, next(turns, math.inf)
            if wanted and part != wanted:
                if part > wanted:
                    return
                continue
            if zero_s is None:
                zero_s = time_s
            amps = abs(amps) if direction.magnitude else amps
            amps *= mode if mode and direction.by_mode else way
            yield Row(time_s - zero_s, volts, amps or 0.0, celsius, part)  # never -0.0


def open_log(path: Path, options: LogOptions | None = None) -> Log:
    """Work out how to read the file. Raises BadInput if that takes an option it was not given."""
    options = options or LogOptions()
    notes: list[str] = []
    layout = plan(open_table(open_text(path, options.encoding, notes), options, notes))
    survey = Survey(layout)
    if not survey.parts:
        raise BadInput(
            f"No row has a time, a voltage and a current together. {layout.table.listing()} "
            "Check --time-column, --voltage-column and --current-column."
        )
    if not survey.first_line:
        raise BadInput(f"There is no run {options.part}. Give --part from 1 to {survey.parts}.")
    direction = decide(layout, survey)
    started = started_unix_s(layout, survey.first_line)
    notes += survey.tally.sentences()
    if survey.parts > 1:
        chosen = f"only run {options.part} is" if options.part else "all are"
        notes.append(f"The file holds {survey.parts} runs, and {chosen} read (--part).")
    return Log(notes, started, layout, direction)
