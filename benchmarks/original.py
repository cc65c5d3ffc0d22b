"""The baseline: the original firmware's regulator, on the same simulated board and drivers.

Every 50 ms, with the ADCs at OSR 98304, a PID with conditional integration turns the current
error into 0 to 15. That is corrected for temperature and mapped onto DAC codes 27852 to 65535.
Its gains were never published, so they are searched for.
"""

import math
import random
from dataclasses import replace
from itertools import product

from benchmarks.bench import overshoot, settling_s, with_osr
from loadd.boards.catalog import load_board
from loadd.control.signals import OFF, Drive
from loadd.program.steps import Direction
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.sim.settings import SimSettings

PERIOD_S = 0.05
MOST_OVERSHOOT = 0.02
_SLICES = 5
_TOP_OUTPUT = 15.0
_LOWEST_CODE, _TOP_CODE = 27852, 65535
_RANGE_TOPS_A = (5, 11)
_HELD_S = 1.0  # inside the band for this long counts as settled
_LONGEST_S = 12.0
_GRID = list(product((0.003, 0.03, 0.1, 0.3), (5, 3.2, 2, 1.2, 0.7, 0.3), (0.0001, 0.003)))
_REFINEMENTS, _SPREADS = 160, (0.6, 0.2, 1.0)


class Original:
    def __init__(self, spec, gains, settings):
        self._clock = VirtualClock()
        host = SimHost(spec, settings, self._clock)
        self._circuit, self._board = host.circuit, spec.open(host)
        self._volts_per_code = spec.dac.full_scale_v / 65536
        self._warm, self._cold = spec.transistor.curve(), spec.transistor.curve()
        self._gains = gains
        self._integral = self._error_a = 0.0
        self._clock.sleep(0.4)
        self._board.read(self._clock.now_s())
        self._board.write(OFF, False)

    def respond(self, level, rising):
        """The true quantity until it has settled, or None if it overshoots or never settles."""
        points, began_s, inside_s = [], self._clock.now_s(), 0.0
        while inside_s < _HELD_S:
            self._tick(level)
            for _ in range(_SLICES):
                self._clock.sleep(PERIOD_S / _SLICES)
                points.append((self._circuit.now_s() - began_s, level.true_share(self._circuit)))
            inside_s = inside_s + PERIOD_S if abs(points[-1][1] - 1) <= 0.01 else 0.0
            too_far = overshoot(points[-_SLICES:], 1, rising) > MOST_OVERSHOOT
            if too_far or points[-1][0] > _LONGEST_S:
                return None
        return points

    def _tick(self, level):
        reading = self._board.read(self._clock.now_s())
        target_a = level.current_a(reading.board_v)
        self._warm.set_temperature(reading.thermal.value_c or 25.0)
        output = self._pid(target_a + reading.board_a)
        output *= self._warm.gate_v(target_a) / self._cold.gate_v(target_a)
        code = _LOWEST_CODE + (_TOP_CODE - _LOWEST_CODE) * output / _TOP_OUTPUT
        path = sum(target_a > top_a for top_a in _RANGE_TOPS_A)
        self._board.write(Drive(Direction.DISCHARGE, code * self._volts_per_code, path), False)

    def _pid(self, error_a):
        kp, ki, kd = self._gains
        integral = self._integral + ki * error_a * PERIOD_S
        output = kp * error_a + integral + kd * (error_a - self._error_a) / PERIOD_S
        self._error_a = error_a
        if 0 <= output <= _TOP_OUTPUT or (output < 0) == (error_a > 0):
            self._integral = integral
        return min(max(output, 0.0), _TOP_OUTPUT)


class Search:
    """A case is a battery and a list of levels; its response is the one to the last level."""

    def __init__(self):
        self._spec = replace(with_osr(load_board("load-12v"), 98304), rate_hz=1 / PERIOD_S)

    def response(self, case, gains):
        """None if it overshoots on the way to any level."""
        battery, levels = case
        original, last_a = Original(self._spec, gains, SimSettings(battery=battery)), 0.0
        for level in levels:
            rising, last_a = level.current_a(12.0) > last_a, level.current_a(12.0)
            if not (points := original.respond(level, rising)):
                break
        return points

    def best_gains(self, cases):
        """Kp, Ki and Kd with the least mean settling time: from a grid, then a random descent."""
        best_s, best, rng = math.inf, None, random.Random(1)
        for index in range(len(_GRID) + _REFINEMENTS):
            gains = _GRID[index] if index < len(_GRID) else _near(best, rng)
            total_s = 0.0
            for case in cases:
                points = self.response(case, gains)
                total_s += settling_s(points, 1, 0.01) if points else math.inf
                if total_s >= best_s:
                    break
            else:
                best_s, best = total_s, gains
        return best


def _near(gains, rng):
    return tuple(g * rng.lognormvariate(0, s) for g, s in zip(gains, _SPREADS, strict=True))
