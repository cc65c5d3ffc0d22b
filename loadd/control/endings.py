"""The conditions that end a step normally. Live runs and replays share them."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from loadd.control.confirm import Confirm
from loadd.control.progress import Progress
from loadd.control.signals import Cause
from loadd.control.trends import MinusDv, Plateau, Point, TemperatureRise
from loadd.program.quantities import describe_duration
from loadd.program.steps import End, Until

_THREE_TEMPERATURES_S = 1.7  # a thermometer is read far less often than the loop ticks
_SLACK = 1e-9
_TRIPPED = 0.8  # of the voltage at the start: a supply that limits its current sags past this


class Watcher(Protocol):
    @property
    def pending(self) -> bool:
        """Met by the last sample, and perhaps waiting to be confirmed."""

    def check(self, point: Point) -> Cause | None: ...


class _Quantity(NamedTuple):
    noun: str
    unit: str
    read: Callable[[Point], float | None]


_QUANTITIES = {
    End.VOLTAGE: _Quantity("voltage", "V", lambda point: point.voltage_v),
    # A current that is still on its way to the setpoint says nothing about the battery.
    End.CURRENT: _Quantity("current", "A", lambda p: abs(p.current_a) if p.settled else None),
    End.TEMPERATURE: _Quantity("temperature", "degC", lambda point: point.temperature_c),
}
_TRENDS: dict[End, Callable[[Until], Watcher]] = {
    End.MINUS_DV: MinusDv,
    End.DT_DT: TemperatureRise,
    End.PLATEAU: Plateau,
}


class Threshold:
    def __init__(self, until: Until, start: float | None) -> None:
        self._until = until
        self._quantity = _QUANTITIES[until.end]
        self._rising = until.rising
        if self._rising is None and until.end is End.CURRENT:
            self._rising = False
        if self._rising is None and start is not None:
            self._rising = start < until.value
        self._confirm = Confirm()
        self._first_s = 0.0
        self._hold_s = _THREE_TEMPERATURES_S if until.end is End.TEMPERATURE else 0.0

    @property
    def pending(self) -> bool:
        return self._confirm.count > 0

    def check(self, point: Point) -> Cause | None:
        noun, unit, read = self._quantity
        if (value := read(point)) is None:
            return None
        level = self._until.value
        if self._rising is None:
            self._rising = value < level
        if not self.pending:
            self._first_s = point.time_s
        met = self._confirm(value >= level if self._rising else value <= level)
        if not met or point.time_s - self._first_s < self._hold_s:
            return None
        verb = "rose" if self._rising else "fell"
        return Cause(self._until.end.value, f"The {noun} {verb} to {level:.5g} {unit}.")


def tripped(progress: Progress) -> Cause:
    level = f"{progress.setpoint:.4g} {progress.setpoint_unit}"
    return Cause(End.TRIP.value, f"The source gave way at {level}.")


class Trip(Threshold):
    def __init__(self, progress: Progress) -> None:
        low_v = _TRIPPED * (progress.start_voltage_v or 0.0)
        super().__init__(Until(End.VOLTAGE, low_v, rising=False), None)
        self._progress = progress

    def check(self, point: Point) -> Cause | None:
        return super().check(point) and tripped(self._progress)


class Endings:
    """All the conditions of one step."""

    def __init__(self, untils: Iterable[Until], progress: Progress, heating: bool = True) -> None:
        self._progress = progress
        self._watchers: list[tuple[Watcher, bool]] = []
        self._final_totals: set[tuple[End, float]] = set()
        self.final = False  # the condition that was met finishes the whole run
        self.totals: dict[End, float] = {}  # time, Ah and Wh rest on many samples already
        for until in untils:
            if until.end in (End.TIME, End.AH, End.WH):
                self.totals[until.end] = min(until.value, self.totals.get(until.end, until.value))
                self._final_totals |= {(until.end, until.value)} if until.final else set()
            else:
                self._watchers.append((self._watcher(until, heating), until.final))
        self._watchers.sort(key=lambda each: not each[1])  # of two met at once, the final one rules

    @property
    def pending(self) -> bool:
        return any(watcher.pending for watcher, _ in self._watchers)

    def check_totals(self) -> Cause | None:
        for end, level in self.totals.items():
            if self._progress.step_total(end) >= level - _SLACK:
                self.final = (end, level) in self._final_totals
                if end is End.TIME:
                    return Cause(end.value, f"The step's {describe_duration(level)} ran out.")
                return Cause(end.value, f"The step moved {level:.5g} {end.value.capitalize()}.")
        return None

    def check(self, point: Point) -> Cause | None:
        for watcher, final in self._watchers:
            if cause := watcher.check(point):
                self.final = final
                return cause
        return None

    def _watcher(self, until: Until, heating: bool) -> Watcher:
        if trend := _TRENDS.get(until.end):
            return trend(until)
        if until.end is End.TRIP:
            return Trip(self._progress)
        if until.end is End.VOLTAGE:
            return Threshold(until, self._progress.step_began_v)
        # Under load a temperature is a ceiling; in a rest it is awaited from either side.
        return Threshold(until, float("-inf") if heating and until.end is End.TEMPERATURE else None)
