"""A simulated bench whose true current is recorded, shared by the benchmarks and the tests."""

from dataclasses import replace
from typing import NamedTuple

from loadd.boards.catalog import load_board
from loadd.control.controller import Change
from loadd.loop.dry import DryBench
from loadd.program.document import parse_program
from loadd.program.plan import make_plan
from loadd.sim.settings import SimSettings


class Level(NamedTuple):
    """A discharge in A, W or ohm."""

    value: float
    unit: str = "A"

    def __str__(self):
        return f"{self.value:g} {self.unit}"

    def current_a(self, voltage_v):
        per_unit = {"A": self.value, "W": self.value / voltage_v, "ohm": voltage_v / self.value}
        return per_unit[self.unit]

    def true_share(self, circuit):
        """The true current, as a share of what the battery's true voltage calls for."""
        battery = circuit.batteries[0]
        voltage_v = battery.source_v - circuit.current_a * battery.resistance_ohm
        return circuit.current_a / self.current_a(voltage_v)


class Bench(DryBench):
    def __init__(self, board="load-12v", **settings):
        spec = load_board(board) if isinstance(board, str) else board
        self._ticked_s = 0.0
        super().__init__(spec, SimSettings(**settings))

    def tick(self, dt_s):
        super().tick(dt_s)
        self._ticked_s = self.clock.now_s()

    def next_tick(self):
        self.tick(self._ticked_s + self.rig.period_s - self.clock.now_s())

    def run_for(self, seconds):
        """Unlike `wait`, this may end between two ticks. Go on with `next_tick`."""
        end_s = self.clock.now_s() + seconds
        while self._ticked_s + self.rig.period_s <= end_s:
            self.next_tick()
        self.clock.sleep(end_s - self.clock.now_s())
        self.circuit.now_s()

    def plan(self, *steps, **program):
        parsed = parse_program({"steps": list(steps), **program})
        return make_plan(parsed, self.controller(parsed.channel).stage.ratings)

    def begin(self, *steps, **program):
        return self.start(self.plan(*steps, **program))

    def run(self, *steps, **program):
        """To the end. Returns the progress, the samples and the step results."""
        progress, samples, results = self.begin(*steps, **program), [], []
        for news in self.finish(program.get("channel")):
            samples += news.samples
            results += news.results
        return progress, samples, results

    def change(self, **values):
        self.controller().change(Change(**values))

    def trace(self, seconds, quantity=lambda circuit: circuit.current_a):
        """The truth every millisecond or so, as (seconds from now, value)."""
        began_s, points = self.clock.now_s(), []
        slices = max(1, min(5, round(self.rig.period_s / 0.001)))
        for _ in range(round(seconds / self.rig.period_s)):
            for index in range(slices):
                if index < slices - 1:
                    self.clock.sleep(self.rig.period_s / slices)
                else:
                    self.tick(self.rig.period_s / slices)
                points.append((self.circuit.now_s() - began_s, quantity(self.circuit)))
        return points


def with_osr(spec, osr):
    """A 12 V load with both ADCs at another oversampling ratio."""
    voltage, current = replace(spec.voltage_adc, osr=osr), replace(spec.current_adc, osr=osr)
    return replace(spec, voltage_adc=voltage, current_adc=current)


def settling_s(points, target, band):
    """When the trace last entered the band."""
    outside = [index for index, (_, value) in enumerate(points) if abs(value - target) > band]
    if not outside:
        return 0.0
    return points[outside[-1] + 1][0] if outside[-1] + 1 < len(points) else float("inf")


def overshoot(points, target, rising=True):
    """As a share of the target."""
    values = [value for _, value in points]
    return max(0.0, max(values) / target - 1 if rising else 1 - min(values) / target)
