"""One pass that gathers the evidence for the current's direction, and finds the runs."""

from statistics import median

from loadd.analysis.logs.layout import Layout
from loadd.analysis.logs.readings import Tally
from loadd.analysis.logs.timeline import points
from loadd.analysis.logs.turns import Levels, Turns


class _Trend:
    """Sums how far each spell of one sign moves the voltage: above 0 if charge is positive.

    Whole spells are compared, pauses included. Row-to-row changes mislead, because many chargers
    report the voltage late or measure it only while the current pauses.
    """

    def __init__(self) -> None:
        self.evidence = 0.0
        self._peak_a = self._before_v = self._end_v = 0.0
        self._last_v: float | None = None
        self._rest_v: float | None = None

    def add(self, volts: float, amps: float) -> None:
        if not amps:
            self._rest_v = volts
        else:
            if amps * self._peak_a <= 0:
                self._close()
                self._before_v = volts if self._last_v is None else self._last_v
            if abs(amps) > abs(self._peak_a):
                self._peak_a = amps
            if abs(amps) * 2 > abs(self._peak_a):  # under a lighter load, the voltage recovers
                self._end_v, self._rest_v = volts, None
        self._last_v = volts

    def interrupt(self) -> None:
        self._close()
        self._last_v = None

    def _close(self) -> None:
        self.evidence += self._peak_a * (self._end_v - self._before_v)
        if self._rest_v is not None:
            self.evidence += self._peak_a * (self._end_v - self._rest_v) / 2
        self._peak_a = 0.0


class Survey:
    def __init__(self, layout: Layout) -> None:
        self.tally = Tally()
        self.levels = _levels(layout)
        self.turns = Turns(self.levels)
        self.parts = 0
        self.first_line = 0  # of the run that was asked for
        self.positive_rows = self.negative_rows = 0  # under load
        self.rows_with_mode = 0
        self.mode_agreement = 0  # above 0 if charge is positive
        self._trend = _Trend()
        self._walk(layout)

    def positive_way(self) -> int:
        """What positive current does by the voltage: 1 charges, -1 discharges, 0 is unclear."""
        clear = 0.0003 * self.levels.typical_v * self.levels.high_a
        evidence = self._trend.evidence
        return 0 if abs(evidence) <= clear else 1 if evidence > 0 else -1

    def _walk(self, layout: Layout) -> None:
        rest_a, absent_v = self.levels.rest_a, 0.2 * self.levels.typical_v
        wanted, turns, trend = layout.table.options.part or 1, self.turns, self._trend
        for line, time_s, volts, amps, _, mode, part in points(layout, self.tally):
            if part != self.parts or volts < absent_v:
                if part == wanted and not self.first_line:
                    self.first_line = line
                self.parts = part
                turns.interrupt()
                trend.interrupt()
            is_loaded = abs(amps) > rest_a
            if is_loaded:
                self._count(amps, mode)
            if volts < absent_v:
                continue  # a protection circuit has tripped, or the battery is out
            trend.add(volts, amps if is_loaded else 0.0)
            if self.negative_rows < 2:
                turns.add(line, time_s, volts, amps)
        turns.interrupt()
        trend.interrupt()

    def _count(self, amps: float, mode: int) -> None:
        if amps > 0:
            self.positive_rows += 1
        else:
            self.negative_rows += 1
        if mode:
            self.rows_with_mode += 1
            self.mode_agreement += mode if amps > 0 else -mode


def _levels(layout: Layout) -> Levels:
    volts = sorted(value * layout.to_volts for value in layout.voltage.known())
    typical_v = median([each for each in volts if each > 0.05 * volts[len(volts) * 9 // 10]] or [0])
    present = [each for each in volts if each >= 0.2 * typical_v] or [0.0]
    range_v = present[len(present) * 99 // 100] - present[len(present) // 100]
    values = layout.current.known() if layout.current else [1.0]
    sizes_a = sorted(abs(value) * layout.to_amps for value in values if value) or [0.0]
    high_a = sizes_a[len(sizes_a) * 98 // 100]
    swing_v = max(0.05 * typical_v, 0.35 * range_v)
    return Levels(typical_v, swing_v, high_a, rest_a=min(0.03 * high_a, max(0.05, 0.005 * high_a)))
