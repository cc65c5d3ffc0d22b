"""How long steps will take on a battery that holds what its label says."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from loadd.analysis.charge_state import soc_at, voltage_at
from loadd.program.checks import current_at
from loadd.program.plan import Plan
from loadd.program.steps import Direction, End, Mode, Repeat, Step, Until

_PEAKS = (End.MINUS_DV, End.DT_DT, End.PLATEAU)
_PEAK_SOC = 1.15  # a nickel cell takes more than it holds before its voltage falls
_OVERVOLTAGE = 0.04  # of the voltage, at 1C
_HOLD_C = 0.5  # the current that a hold is taken to start from
_TAPER_S = 900.0  # for a held voltage's current to fall by a factor of e
_MOST_DEPTH = 2  # below it, a repeat's first pass stands for all, which bounds the work


class Stretch(NamedTuple):
    seconds: float  # infinite if unknown
    soc: float  # at its end
    finishes: bool = False  # the run ends here
    last_soc: float | None = None  # the run will finish on reaching this, some passes on


class Forecast:
    def __init__(self, plan: Plan, voltage_v: float | None) -> None:
        self._battery = battery = plan.program.battery
        self._capacity_ah = battery.capacity_ah or math.inf
        self._voltage_v = voltage_at(battery, 0.5) or voltage_v or 0.0

    def steps(self, steps: Sequence[Step | Repeat], soc: float, depth: int = 0) -> Stretch:
        seconds, last_soc = 0.0, None
        for each in steps:
            part = (
                self._repeat(each, soc, depth) if isinstance(each, Repeat) else self.step(each, soc)
            )
            seconds, soc = seconds + part.seconds, part.soc
            last_soc = last_soc if part.last_soc is None else part.last_soc
            if part.finishes or seconds == math.inf:
                return Stretch(seconds, soc, True)
        return Stretch(seconds, soc, False, last_soc)

    def step(
        self, step: Step, soc: float, flowing_a: float | None = None, battery_s: float | None = None
    ) -> Stretch:
        current_a = self._mean_a(step, flowing_a)
        if battery_s is None:
            battery_s = self.battery_s(step, soc, flowing_a)
        ends = [(self._total_s(each, current_a), each.final) for each in step.untils]
        final = [each for each in step.untils if each.final and each.end is End.VOLTAGE]
        seconds, finishes = min([*ends, (battery_s, bool(final))])
        if seconds == math.inf:
            return Stretch(seconds, soc)
        soc += (step.direction or 0) * current_a * seconds / 3600 / self._capacity_ah
        last_soc = self._end_soc(final[0], step) if final else None
        return Stretch(seconds, min(max(soc, 0.0), 1.0), finishes, last_soc)

    def battery_s(self, step: Step, soc: float, flowing_a: float | None) -> float:
        """Until the battery's own state ends the step."""
        current_a, seconds = self._mean_a(step, flowing_a), math.inf
        for until in step.untils if current_a else ():
            if until.end is End.CURRENT and step.held_v and step.direction is Direction.CHARGE:
                seconds = min(seconds, self._hold_s(step, until, soc, current_a))
            elif until.end in (End.VOLTAGE, *_PEAKS) and self._capacity_ah < math.inf:
                to_go = (step.direction or 0) * (self._end_soc(until, step) - soc)
                seconds = min(seconds, max(to_go, 0.0) * self._capacity_ah * 3600 / current_a)
        return seconds

    def _repeat(self, repeat: Repeat, soc: float, depth: int) -> Stretch:
        first = self.steps(repeat.steps, soc, depth + 1)
        if first.finishes or repeat.count == 1:
            return first
        usual, drift = first, first.soc - soc
        if depth < _MOST_DEPTH:  # the first pass may only bring the battery to where the rest start
            usual = self.steps(repeat.steps, first.soc, depth + 1)
            drift = usual.soc - first.soc
            if usual.finishes:
                return usual._replace(seconds=first.seconds + usual.seconds)
        passes: float = repeat.count - 1
        if usual.last_soc is not None and drift * (usual.last_soc - first.soc) > 0:
            passes = min(passes, (usual.last_soc - first.soc) / drift)
        soc = min(max(first.soc + passes * drift, 0.0), 1.0)
        finishes = passes < repeat.count - 1
        return Stretch(first.seconds + passes * usual.seconds, soc, finishes, usual.last_soc)

    def _mean_a(self, step: Step, flowing_a: float | None) -> float:
        """0 if unknown."""
        if not step.direction:
            return 0.0
        current_a = flowing_a or current_at(step, self._voltage_v)
        if step.mode is Mode.CV and not current_a:
            current_a = self._capacity_ah * _HOLD_C
        duty = step.pulse.on_s / (step.pulse.on_s + step.pulse.off_s) if step.pulse else 1.0
        return current_a * duty if current_a < math.inf else 0.0

    def _total_s(self, until: Until, current_a: float) -> float:
        per_s = {End.TIME: 1, End.AH: current_a / 3600, End.WH: current_a * self._voltage_v / 3600}
        return max(until.value, 0.0) / per_s[until.end] if per_s.get(until.end) else math.inf

    def _end_soc(self, until: Until, step: Step) -> float:
        return _PEAK_SOC if until.end in _PEAKS else self._soc_under_load(until.value, step)

    def _soc_under_load(self, voltage_v: float, step: Step) -> float:
        if step.direction is Direction.CHARGE and not self._battery.kind:
            return 1.0
        rate_c = min(current_at(step, voltage_v) / self._capacity_ah, 2.0)
        return soc_at(
            self._battery, voltage_v * (1 - (step.direction or 0) * _OVERVOLTAGE * rate_c)
        )

    def _hold_s(self, step: Step, until: Until, soc: float, current_a: float) -> float:
        seconds = _TAPER_S * math.log(max(current_a / until.value, 1.0))
        if step.mode is Mode.CC and current_a > 0.95 * step.level:  # the hold has not begun
            to_go = self._soc_under_load(step.held_v or 0.0, step) - soc
            seconds += max(to_go, 0.0) * self._capacity_ah * 3600 / current_a
        return seconds
