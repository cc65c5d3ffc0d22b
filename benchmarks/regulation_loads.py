"""How well the PWM load and the cell analyser regulate and count, on the simulator's truth."""

import sys
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from benchmarks.bench import Bench, Level, overshoot, settling_s
from benchmarks.figures import Figure, report
from loadd.boards.catalog import load_board
from loadd.control.progress import State

PWM, ANALYSER = "pwm-load", "cell-analyser"
THRESHOLDS_V = (-0.5, -0.25, 0, 0.25, 0.5)
PARTS = [
    {"slope": slope, "filter": filter_, "drive": drive}
    for slope, (filter_, drive) in product((0.85, 1.15), ((0.85, 1.02), (1, 1), (1.15, 0.98)))
]
# AA cells at 100 mA to 1.0 V, as the original's author measured them: Ah, Wh and hours.
PUBLISHED_CELLS = {"zinc-carbon-aa": (0.75, 0.927, 7.5), "alkaline-aa": (2.34, 2.89, 23.5)}
PULSES = {
    PWM: [(0.15, 30, 30), (2, 30, 30), (1, 3, 3), (0.5, 5, 55)],
    ANALYSER: [(0.1, 30, 30), (0.01, 30, 30), (1, 10, 50), (0.1, 0.5, 0.5)],
}


class Start(NamedTuple):
    settling_s: float
    ripple_a: float  # peak to peak, from 2 s on
    overshoot: float


def band_a(target_a):
    return max(0.01 * target_a, 0.003)


def start(target_a, board=PWM, **settings):
    bench = Bench(board, **settings)
    bench.begin(f"Discharge at {target_a:.4f} A for 1 hour")
    rising, held = bench.trace(2), bench.trace(2)
    points = rising + [(time_s + 2, value) for time_s, value in held]
    currents_a = [value for _, value in held]
    ripple_a = max(currents_a) - min(currents_a) + getattr(bench.circuit, "ripple_a", 0)
    settled_s = settling_s(points, target_a, band_a(target_a))
    return Start(settled_s, ripple_a, overshoot(points, target_a))


def most_at_90_percent_a(**settings):
    bench = Bench(PWM, **settings)
    bench.begin("Drive at 90 % for 1 min")
    return min(max(value for _, value in bench.trace(3)), bench.spec.max_current_a)


def pwm_cases(board):
    for seed, (threshold_v, parts) in enumerate(product(THRESHOLDS_V, PARTS)):
        settings = {"threshold_v": threshold_v, "seed": seed, **parts}
        top_a = most_at_90_percent_a(**settings)
        yield from (start(each, board, **settings) for each in (0.15, 0.3, top_a / 2, top_a))


def pwm_starts():
    spec = load_board(PWM)
    cases = list(pwm_cases(spec))
    name = f"worst of {len(cases)} starts"
    settled_s, ripple_a = (max(each[index] for each in cases) for index in (0, 1))
    yield Figure(f"Within 1 % or 3 mA, {name}", settled_s, 2, "s")
    yield Figure(f"Ripple, {name}", 1000 * ripple_a, 5, "mA", "published: about 5 mA")
    yield Figure(f"Overshoot, {name}", 100 * max(each.overshoot for each in cases), None, "%")
    slower = pwm_cases(replace(spec, gate=replace(spec.gate, frequency_hz=2000)))
    ripple_a = max(each.ripple_a for each in slower)
    yield Figure("Ripple at the original's 2 kHz, likewise", 1000 * ripple_a, None, "mA")


def analyser_starts():
    cases = [
        start(target_a, ANALYSER, drive=drive, seed=seed)
        for seed, (target_a, drive) in enumerate(product((0.005, 0.1, 0.5, 2), (0.95, 1, 1.05)))
    ]
    name = f"worst of {len(cases)} starts"
    settled_s, ripple_a = (max(each[index] for each in cases) for index in (0, 1))
    yield Figure(f"Within 1 % or 3 mA, {name}", 1000 * settled_s, None, "ms")
    yield Figure(f"Ripple, {name}", 1000 * ripple_a, None, "mA")


def finished(board, step, **settings):
    """The run's progress, and the charge that truly left the battery."""
    bench = Bench(board, **settings)
    progress = bench.run(step, log_period_s=10)[0]
    assert progress.state is State.FINISHED, progress.end_message
    bench.wait(1)
    return progress, bench.circuit.batteries[0].drawn_ah


def cell_figures(battery):
    progress = finished(ANALYSER, "Discharge at 100 mA until 1.0 V", battery=battery)[0]
    ours = progress.totals.discharge_ah, progress.totals.discharge_wh, progress.elapsed_s / 3600
    for value, theirs, unit in zip(ours, PUBLISHED_CELLS[battery], ("Ah", "Wh", "h"), strict=True):
        name, off = f"{battery}: {value:.4g} {unit}, off by", abs(value / theirs - 1)
        yield Figure(name, 100 * off, 5, "%", f"published: {theirs:g} {unit}")


def pulse_error(board, level_a, on_s, off_s, pulses, **settings):
    """How far the counted or the true charge is from what the duty implies, as a share."""
    step = f"Pulse at {level_a} A on {on_s} s off {off_s} s for {pulses * (on_s + off_s)} s"
    progress, true_ah = finished(board, step, **settings)
    duty_ah = level_a * on_s * pulses / 3600
    return max(abs(each / duty_ah - 1) for each in (progress.totals.discharge_ah, true_ah))


def pulses(board):
    for level_a, on_s, off_s in PULSES[board]:
        count = max(20, round(180 / on_s))
        error = pulse_error(board, level_a, on_s, off_s, count)
        name = f"{count} pulses of {level_a:g} A, on {on_s:g} s off {off_s:g} s: Ah off by"
        yield Figure(name, 100 * error, 1, "%")


def counter(board, levels, cut_off_v, **settings):
    runs = [
        finished(board, f"Discharge at {level} until {cut_off_v} V", **settings) for level in levels
    ]
    error = max(abs(progress.totals.discharge_ah / true_ah - 1) for progress, true_ah in runs)
    return Figure(f"Counter's error, worst of {len(runs)} tests", 100 * error, None, "%")


def main():
    pwm_levels = Level(0.15), Level(2), Level(5), Level(20, "W"), Level(6, "ohm")
    missed = report(
        "pwm-load, simulated", [*pwm_starts(), *pulses(PWM), counter(PWM, pwm_levels, 11, soc=0.5)]
    )
    figures = [*analyser_starts(), *pulses(ANALYSER)]
    figures.append(counter(ANALYSER, (Level(0.1), Level(1), Level(10, "ohm")), 0.9, soc=0.5))
    figures += [each for battery in PUBLISHED_CELLS for each in cell_figures(battery)]
    missed += report("cell-analyser, simulated", figures)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
