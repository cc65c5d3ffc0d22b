"""How well the 12 V load regulates and counts, judged on the simulator's true current."""

import sys
from dataclasses import replace
from itertools import product, zip_longest
from pathlib import Path
from statistics import pstdev
from typing import NamedTuple

from benchmarks import chart
from benchmarks.bench import Bench, Level, overshoot, settling_s, with_osr
from benchmarks.figures import Figure, report
from benchmarks.original import Search
from loadd.boards.catalog import load_board
from loadd.control.progress import State

PICTURE = Path(__file__).parent.parent / "docs/images/step-responses.svg"
SMALL, LARGE = "gel-12v-7ah", "gel-12v-286ah"
CLOCKS_HZ = [(3.3e6, 3.3e6), (6.6e6, 3.3e6), (3.3e6, 6.6e6), (4.9e6, 4.9e6)]
CORNERS = [
    {"threshold_v": threshold_v, "slope": slope, "adc_clocks_hz": clocks_hz}
    for threshold_v, slope, clocks_hz in product((-1, -0.4, 0.15), (0.85, 1, 1.15), CLOCKS_HZ)
]
# Each is started at its first level, and later changed to the second, inside one range.
CHANGES_A = [(0.15, 5), (5, 0.15), (0.36, 0.7), (0.7, 0.36), (1.4, 1.5), (3, 1.4), (5.1, 10)]
CHANGES_A += [(10, 5.1), (10.1, 14), (14, 10.1)]
CHANGES = [(Level(first), Level(second)) for first, second in CHANGES_A]
CHANGES += [(Level(35, "W"), Level(10, "W")), (Level(4, "ohm"), Level(3, "ohm"))]
COMPARED_A = [(0.7, 1.4), (1.4, 0.7), (1, 5), (5, 1), (6, 10), (14, 12)]
DRAWN = ("Start at 1.4 A", "Change from 1 A to 5 A")
OTHER_BENCHES = {
    "a hard knee": {"tail_v": 0},
    "a soft knee": {"tail_v": 0.04},
    "0.05 ohm of leads": {"lead_resistance_ohm": 0.05},
    "a 1 ms junction": {"junction_s": 0.001},
    "a 1 s junction": {"junction_s": 1},
    "a slope 30 % flatter": {"slope": 0.7},
}
# At 0.15 A, noise or a slowly cooling junction decides when the last percent is reached, so on
# these a change has no target.
HARSH_BENCHES = {"3 times the noise": {"noise": 3}, "a 30 ms junction": {"junction_s": 0.03}}


class Published(NamedTuple):
    """What the original's author measured on real hardware."""

    level: Level
    battery: str
    settling_s: float  # the shortest, where a range was given
    deviation: float  # in the level's unit
    cut_off_v: float | None = None
    capacity_ah: float | None = None


PUBLISHED = [
    Published(Level(0.36), SMALL, 4, 0.00054, 11.0, 6.86),
    Published(Level(0.7), SMALL, 4, 0.0032, 11.0, 5.75),
    Published(Level(1.4), SMALL, 4, 0.0024, 11.0, 5.24),
    Published(Level(35, "W"), SMALL, 3, 0.0184),
    Published(Level(4, "ohm"), SMALL, 2.5, 0.0018),
    Published(Level(14), LARGE, 4, 0.0124, 11.2, 244),
]


class Responses(NamedTuple):
    """Traces of the true current, as a share of the target."""

    start: list
    restart: list  # at a pulse's edge or after a rest, when the threshold is known
    change: list
    rising: bool

    def overshoot(self):
        starts = overshoot(self.start + self.restart, 1)
        return max(starts, overshoot(self.change, 1, self.rising))


def respond(first, second, board="load-12v", battery=LARGE, pulsed=False, **settings):
    bench, load = Bench(board, battery=battery, **settings), f"Discharge at {first}"
    steps = [f"{load} for 0.6 s", "Rest for 0.5 s", f"{load} for 1 min"]
    if pulsed:
        steps = [f"Pulse at {first} on 0.6 s off 0.5 s for 1 min"]
    bench.begin(*steps, lead_resistance_ohm=settings.get("lead_resistance_ohm", 0))
    start = bench.trace(0.55, first.true_share)
    bench.wait(0.55)
    restart = bench.trace(0.2, first.true_share)
    bench.change(setpoint=second.value)
    change = bench.trace(0.2, second.true_share)
    return Responses(start, restart, change, second.current_a(12) > first.current_a(12))


def settling_ms(points):
    return 1000 * settling_s(points, 1, 0.01)


def worst_figures(corners, board="load-12v", suffix="", change_ms=50, **settings):
    cases = [
        respond(*levels, board, pulsed=seed % 2, seed=seed, **corner | settings)
        for seed, corner in enumerate(corners)
        for levels in CHANGES
    ]
    return [
        Figure(f"Start{suffix}", max(settling_ms(each.start) for each in cases), 500, "ms"),
        Figure(f"Restart{suffix}", max(settling_ms(each.restart) for each in cases), 100, "ms"),
        Figure(f"Change{suffix}", max(settling_ms(each.change) for each in cases), change_ms, "ms"),
        Figure(f"Overshoot{suffix}", 100 * max(each.overshoot() for each in cases), 2, "%"),
    ]


def other_benches():
    for name, settings in OTHER_BENCHES.items():
        yield from worst_figures(CORNERS[::7], suffix=f", {name}", **settings)
    for name, settings in HARSH_BENCHES.items():
        yield from worst_figures(CORNERS[::7], suffix=f", {name}", change_ms=None, **settings)
    quick = replace(with_osr(load_board("load-12v"), 512), rate_hz=1000)
    yield from worst_figures(CORNERS[::7], quick, ", at 1 kHz and OSR 512")


def against_the_original():
    """It starts from an empty integrator each time, so its restart is its start."""
    search, figures, panels = Search(), [], []
    starts = [(row.battery, [row.level]) for row in PUBLISHED]
    changes = [(LARGE, [Level(first), Level(second)]) for first, second in COMPARED_A]
    gains = search.best_gains(changes + starts)
    for case, row in zip_longest(starts + changes, PUBLISHED):
        battery, levels = case
        ours, theirs = respond(levels[0], levels[-1], battery=battery), search.response(case, gains)
        their_ms = settling_ms(theirs)
        alone_ms = min(their_ms, settling_ms(search.response(case, search.best_gains([case]))))
        baseline = f"{their_ms:.0f} ms; {alone_ms:.0f} ms if tuned for this case alone"
        if row:
            name, shown = f"Start at {row.level}", ours.start
            most_ms = min(alone_ms, 1000 * row.settling_s / 10)
            figures += [
                Figure(name, settling_ms(shown), most_ms, "ms", baseline),
                Figure(f"Restart at {row.level}", settling_ms(ours.restart), 100, "ms", baseline),
            ]
        else:
            name, shown = f"Change from {levels[0]} to {levels[1]}", ours.change
            figures.append(Figure(name, settling_ms(shown), their_ms / 10, "ms", baseline))
        if name in DRAWN:
            panels.append((name, 1.6, {"loadd": shown, "original": theirs}))
    return gains, figures, panels


def deviation(row, seconds=10, **settings):
    """In the level's unit. Errors this small are the same share of amps, watts and ohms."""
    bench, shares = Bench(battery=row.battery, **settings), []
    bench.begin(f"Discharge at {row.level} for 1 hour")
    bench.wait(0.5)
    bench.wait(seconds, lambda: shares.append(row.level.true_share(bench.circuit)))
    return pstdev(shares) * row.level.value


def deviations():
    for row in PUBLISHED:
        worst, unit = max(deviation(row, **each) for each in CORNERS[::5]), f"m{row.level.unit}"
        yield Figure(f"At {row.level}", 1000 * worst, 1000 * row.deviation, unit)


def count(step, every_tick=False, **settings):
    """The counted Ah of a whole test, and its error as a share of the true charge."""
    bench = Bench(**settings)
    progress = bench.begin(step, log_period_s=10)
    while every_tick and bench.controller().running:
        bench.wait(1)
    for _ in bench.finish():
        pass
    assert progress.state is State.FINISHED, progress.end_message
    bench.wait(0.1)
    counted_ah = progress.totals.discharge_ah
    return counted_ah, abs(counted_ah / bench.circuit.batteries[0].drawn_ah - 1)


def charges():
    errors = []
    for row in filter(lambda row: row.capacity_ah, PUBLISHED):
        step = f"Discharge at {row.level} until {row.cut_off_v} V"
        counted_ah, error = count(step, battery=row.battery)
        errors.append(error)
        name, off = f"{step}: {counted_ah:.4g} Ah, off by", abs(counted_ah / row.capacity_ah - 1)
        yield Figure(name, 100 * off, 5, "%", f"published: {row.capacity_ah:g} Ah")
    for corner, level in product(CORNERS[::7], ("0.15 A", "35 W", "4 ohm", "14 A")):
        soc = 0.2 if level == "0.15 A" else 1
        errors.append(count(f"Discharge at {level} until 11 V", soc=soc, **corner)[1])
    yield Figure(f"Counter's error, worst of {len(errors)} tests", 100 * max(errors), 0.05, "%")
    pulses = count("Pulse at 5 A on 5 s off 5 s for 5 min", every_tick=True)[1]
    yield Figure("Counter's error, 5 s pulses with no tick skipped", 100 * pulses, 0.05, "%")


def main():
    cases = len(CORNERS) * len(CHANGES)
    missed = report(f"Within 1 %, worst of {cases} simulated cases", worst_figures(CORNERS))
    missed += report("The same on other simulated benches", other_benches())
    missed += report("Standard deviation, against the published figure", deviations())
    missed += report("Charge", charges())
    (kp, ki, kd), figures, panels = against_the_original()
    title = f"Against the original regulator, at its best: Kp {kp:.2g}, Ki {ki:.2g}, Kd {kd:.2g}"
    missed += report(title, figures)
    PICTURE.parent.mkdir(exist_ok=True)
    PICTURE.write_text(chart.draw(panels))
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
