"""The current that a step asks for. Every mode becomes a current before it is regulated."""

from loadd.control.signals import Reading
from loadd.program.checks import current_at
from loadd.program.limits import Bounds
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import End, Mode, Step

_SMOOTHING_S = 0.01  # keeps the voltage's noise out of CR and CP


class Demand:
    """CC, CR and CP."""

    calm = True

    def __init__(self, step: Step, circuit: Circuit) -> None:
        self._step = step
        self._most_a = circuit.max_current_a
        self._voltage_v: float | None = None
        self._time_s = 0.0

    def target_a(self, reading: Reading, settled: bool) -> float:
        if self._step.mode is Mode.CC:
            return self._step.level
        if self._voltage_v is None:
            self._voltage_v = reading.voltage_v
        elif reading.fresh and not reading.below_window:
            share = min(1.0, (reading.time_s - self._time_s) / _SMOOTHING_S)
            self._voltage_v += share * (reading.voltage_v - self._voltage_v)
        self._time_s = reading.time_s
        return min(current_at(self._step, self._voltage_v), self._most_a)


class VoltageHold:
    """CV on a load: an outer loop that sets the current, and learns the source's resistance."""

    _SHARE = 0.6  # of the error, corrected in one move
    _OHM_RANGE = (0.002, 50.0)

    def __init__(self, step: Step, circuit: Circuit, bounds: Bounds, start_a: float) -> None:
        self._level_v = step.level
        self._least_a = circuit.min_current_a / 5  # less cannot be regulated, so it is none
        self._most_a = min(circuit.max_current_a, bounds.max_current_a) * 0.97
        self._band_v = step.level * 2e-4
        self._target_a = min(start_a, self._most_a)
        self._ohm = 1.0
        self._last: tuple[float, float] | None = None  # current and voltage at the last move
        self._moved_s = 0.0
        self.arrived = self.calm = False

    def target_a(self, reading: Reading, settled: bool) -> float:
        waited = reading.since_s > self._moved_s
        if reading.fresh and waited and (settled or not self._target_a):
            self._move(reading)
        elif self._target_a and not settled:  # as while the relays change range
            self.arrived = False
        return self._target_a

    def _move(self, reading: Reading) -> None:
        current_a, voltage_v = abs(reading.current_a), reading.voltage_v
        error_v = voltage_v - self._level_v
        if self._last and abs(change_a := current_a - self._last[0]) > self._least_a / 2:
            ohm = (self._last[1] - voltage_v) / change_a
            # Halving at most: too low a figure would make the next move overshoot.
            self._ohm = min(max(ohm, self._ohm / 2, self._OHM_RANGE[0]), self._OHM_RANGE[1])
        self._last, self._moved_s = (current_a, voltage_v), reading.time_s
        most_a = max(self._target_a / 2, 2 * self._least_a)
        wanted_a = self._target_a + min(self._SHARE * error_v / self._ohm, most_a)
        if wanted_a < self._least_a:
            wanted_a = self._least_a if error_v > 0 else 0.0
        self._target_a = min(wanted_a, self._most_a)
        at_an_end = self._target_a in (0.0, self._most_a)
        self.calm = abs(error_v) < self._band_v or at_an_end
        self.arrived = error_v < 5 * self._band_v or at_an_end


class ChargeDemand:
    """CC and CV on a charger.

    The current grows in proportion to the room that is left under the step's voltage. So it
    rises briskly on an empty cell, and cannot jolt a full one past its limit.
    """

    _PER_S = 3.0  # slower than the current loop inside it
    _MOST_PER_TICK = 0.35
    _DAMPING = 0.7  # a full lead-acid battery is much like a capacitor, and would ring
    _FULL_PACE_A = 0.4  # a battery's resistance rises as its current falls
    _RETREAT_PER_S = 4.0  # of the current, for each margin by which the voltage is passed
    _OHM_PER_V, _LEAST_OHM = 0.25, 0.5  # more than nearly any battery has
    _LEAD_S = 0.15  # of growth, by which the target may run ahead of the current
    _MARGIN = 0.002  # of the voltage: a CC step must be able to reach the one that ends it
    _HOLD_C = 1.0  # the most that a hold gives, unless a limit says otherwise

    def __init__(
        self,
        step: Step,
        ratings: Ratings,
        bounds: Bounds,
        start_a: float,
        capacity_ah: float | None,
    ) -> None:
        assert ratings.charge is not None
        self._least_a = ratings.charge.min_current_a
        self._most_a = step.level
        if step.mode is Mode.CV:
            self._most_a = bounds.max_current_a * 0.97
            if capacity_ah and bounds.max_current_a == ratings.charge.max_current_a:
                self._most_a = min(self._most_a, max(self._HOLD_C * capacity_ah, self._least_a))
        ends_v = [each.value for each in step.untils if each.end is End.VOLTAGE and each.rising]
        end_v = min(ends_v, default=bounds.max_voltage_v)
        self._band_v = max(self._MARGIN * (step.held_v or end_v), 3 * ratings.noise_v)
        # With no voltage of its own, a step is let past its limit, for the guard to end it.
        self._top_v = step.held_v or end_v + self._band_v * (1 if ends_v else 5)
        self._ohm = max(self._OHM_PER_V * self._top_v, self._LEAST_OHM)
        self._target_a = self._grown_a = min(start_a, self._most_a)
        self._time_s: float | None = None
        self._room_v = 0.0
        self.arrived = self.calm = False

    def target_a(self, reading: Reading, settled: bool) -> float:
        dt_s = 0.0 if self._time_s is None else reading.time_s - self._time_s
        self._time_s = reading.time_s
        if reading.fresh and not reading.below_window:
            self._move(reading, dt_s, settled)
        return self._target_a

    def _move(self, reading: Reading, dt_s: float, settled: bool) -> None:
        # Bounded below, so that one wild reading cannot stop the current.
        room_v = max(self._top_v - reading.voltage_v, -5 * self._band_v)
        room_a = room_v / self._ohm
        lead_a = self._least_a + self._PER_S * self._LEAD_S * max(room_a, 0.0)
        most_a = min(max(self._target_a, reading.current_a + lead_a), self._most_a)
        pace = min((reading.current_a + self._least_a) / self._FULL_PACE_A, 1.0)
        grown_a = self._grown_a + room_a * pace * min(self._PER_S * dt_s, self._MOST_PER_TICK)
        if (over := -room_v / self._band_v - 0.75) > 0:
            grown_a *= 1 - over * self._RETREAT_PER_S * min(dt_s, 0.02)
        self._grown_a = min(max(grown_a, 0.0), most_a)
        self._target_a = min(max(self._grown_a + self._DAMPING * room_a, 0.0), most_a)
        self.arrived = room_v < self._band_v / 2
        at_an_end = self._target_a == 0 or (self._target_a == most_a and settled)
        closing = self._room_v - room_v > max(room_v / 3, self._band_v / 2)
        self.calm = (abs(room_v) < self._band_v or at_an_end) and not closing
        self._room_v = room_v
