"""Puts readings on a time axis that starts at 0 and never goes back, and tells the runs apart."""

import math
from collections.abc import Iterator

from loadd.analysis.logs.columns import is_step_time
from loadd.analysis.logs.layout import Layout
from loadd.analysis.logs.readings import Reader, Reading, Tally

# Line, seconds, volts, amperes as signed in the file, °C, mode, and the run from 1.
Point = tuple[int, float, float, float, float | None, int, int]

_JITTER_S = 5.0
_LONG_GAP_S = 1800.0


def points(layout: Layout, tally: Tally) -> Iterator[Point]:
    readings = iter(Reader(layout, tally))
    if layout.clock is None:
        return _evenly_spaced(readings, layout.interval_s)
    if layout.lead_in_s:
        readings = _from_zero(readings, layout.lead_in_s)
    return _timed(readings, _Axis(layout, tally), tally)


def _from_zero(readings: Iterator[Reading], lead_in_s: float) -> Iterator[Reading]:
    """Repeats the first reading of each run at time 0."""
    last_s = math.inf
    for reading in readings:
        if 0 < reading[1] <= 1.5 * lead_in_s < last_s:
            yield (reading[0], 0.0, *reading[2:])
            reading = (*reading[:6], False)
        last_s = reading[1]
        yield reading


def _evenly_spaced(readings: Iterator[Reading], interval_s: float) -> Iterator[Point]:
    part = 1
    for index, (line, _, volts, amps, celsius, mode, after_header) in enumerate(readings):
        part += after_header and index > 0
        yield line, index * interval_s, volts, amps, celsius, mode, part


def _timed(readings: Iterator[Reading], axis: "_Axis", tally: Tally) -> Iterator[Point]:
    if (reading := next(readings, None)) is None:
        return
    axis.begin(reading[1])
    last_a = 0.0
    while reading:
        line, written_s, volts, amps, celsius, mode, after_header = reading
        reading = next(readings, None)
        step_s = written_s - axis.last_s
        if 0 <= step_s <= axis.longest_s and not after_header:
            axis.last_s = written_s
        else:
            next_s = reading[1] if reading else None
            if axis.is_stray(written_s, next_s):
                tally.add("Skipped for a time out of line with its neighbours", line)
                continue
            axis.advance(line, written_s, next_s, after_header, bool(amps or last_a))
        last_a = amps
        yield line, axis.last_s - axis.start_s + axis.base_s, volts, amps, celsius, mode, axis.part


class _Axis:
    """The time now is `base_s`, plus how far the file's clock has moved since `start_s`."""

    def __init__(self, layout: Layout, tally: Tally) -> None:
        assert layout.clock
        self._tally = tally
        self._wraps_s = layout.clock.wraps_s * (1 if layout.clock.zone else layout.clock.scale or 1)
        self._is_wall_clock = bool(layout.clock.zone or self._wraps_s)
        self._by_step = is_step_time(layout.table, layout.clock)
        self.base_s = self.start_s = self.last_s = self.longest_s = 0.0
        self.part = 1

    def begin(self, written_s: float, gap_s: float = 0.0) -> None:
        self.base_s = self.last_s - self.start_s + self.base_s + gap_s
        self.start_s = self.last_s = written_s

    def is_stray(self, written_s: float, next_s: float | None) -> bool:
        """Whether this time is far off, while the next carries on from the last."""
        slack_s = max(_JITTER_S, 2 * self.longest_s)
        if next_s is None or self._by_step or not 0 < next_s - self.last_s <= 2 * slack_s:
            return False
        return not self.last_s - slack_s <= written_s <= next_s + slack_s

    def advance(
        self, line: int, written_s: float, next_s: float | None, after_header: bool, loaded: bool
    ) -> None:
        step_s = written_s - self.last_s
        if step_s < 0:
            self._go_back(line, written_s, after_header)
            return
        usual_s = max(self.longest_s, next_s - written_s if next_s is not None else 0.0)
        is_gap = loaded and self.longest_s > 0 and step_s > max(_LONG_GAP_S, 20 * usual_s)
        if (after_header and step_s > 3 * usual_s) or (is_gap and self._is_wall_clock):
            self._new_run(line, "A new run starts after a gap in time")
        elif is_gap:
            self._tally.add("The current is taken to flow on through a long gap before", line)
        else:
            self.longest_s = max(self.longest_s, step_s)
        self.last_s = written_s

    def _go_back(self, line: int, written_s: float, after_header: bool) -> None:
        back_s = self.last_s - written_s
        past_wrap_s = self._wraps_s - back_s
        is_restart = written_s <= self.start_s and back_s > 1.5 * self.longest_s > 0
        if 0 < past_wrap_s <= max(1.5 * self.longest_s, self._wraps_s / 96):
            self._tally.add("The clock turns over, as at midnight, and time runs on", line)
            self.begin(written_s, past_wrap_s)
        elif self._by_step and not after_header:
            self._tally.add("The step time restarts, and is added to the steps before", line)
            self.begin(written_s, max(written_s, 0.0))
        elif after_header or is_restart or back_s > _JITTER_S:
            self._new_run(line, "A new run starts where the time goes back")
            self.begin(written_s)
        else:
            self._tally.add("The time steps back a little, and is held still", line)

    def _new_run(self, line: int, why: str) -> None:
        self.part += 1
        self._tally.add(why, line)
