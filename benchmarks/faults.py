"""Injects each fault at several currents and moments, and judges the simulator's true current."""

import math
import re
import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

from benchmarks.bench import Bench
from benchmarks.figures import describe_time, table
from loadd.control.progress import State
from loadd.sim.circuit import FLOWING_A

MOST_SURGE = 1.1
_SLOW_OFF_S = 0.1  # a stage that takes longer to switch off is allowed its own time on top
# In thirds of the board's settling allowance: through the start, a rise in level, and steady.
MOMENTS = (0.004, 0.062, 0.126, 0.154, 0.188, 0.246, 2.006, 2.024, 2.09, 4.002, 4.007)
# The first pattern that matches a fault's name gives the time by which the output must be off.
DEADLINES_S = {
    r"adc-(zeros|ones|stuck|frozen|halted|brown-out|clipped|bad-crc)": 0.1,
    r"sensor-(hot|starved)": 5.0,
    r"sensor-": 10.0,
    r"battery-(removed|collapse)": 0.1,
    r"transistor-short": 0.1,
}


# These also come and go, as a loose contact does. The run may go on, but there must be no surge.
BRIEF_S = {r"battery-removed|adc-(zeros|frozen)": (0.003, 0.012), r"relay-\d-open": (0.3,)}


class Setup(NamedTuple):
    board: str
    battery: str
    currents_a: tuple[float, ...]
    limit_s: float = 0.1  # from an electrical limit to off
    limits: dict | None = None  # for a window that would not see a collapse


LOAD_12V = Setup("load-12v", "gel-12v-286ah", (0.15, 1.4, 9.5, 14), limit_s=0.035)
SETUPS = [
    LOAD_12V,
    Setup("pwm-load", "gel-12v-7ah", (0.3, 3), limits={"min_voltage_v": 10}),
    Setup("cell-analyser", "alkaline-aa", (0.1, 0.5), limits={"min_voltage_v": 0.9}),
]


class Outcome(NamedTuple):
    off_s: float  # for a shorted transistor, the time to the alarm
    surge: float  # the peak, as a share of the setpoint
    reason: str


class Row(NamedTuple):
    fault: str
    deadline_s: float | None  # None: the run may go on
    trials: list[Callable[[], Outcome]]


def begin(setup, current_a, moment, **settings):
    """A run that starts, halves its current and raises it again, taken up to `moment`."""
    limits = settings.pop("limits", setup.limits or {})
    bench = Bench(setup.board, battery=setup.battery, **settings)
    circuit = bench.controller().stage.ratings.discharge
    unit_s, half_a = circuit.settle_s / 3, max(current_a / 2, circuit.min_current_a)
    levels = [(current_a, unit_s), (half_a, unit_s), (current_a, 600)]
    steps = [f"Discharge at {level_a} A for {time_s:.3f} s" for level_a, time_s in levels]
    progress = bench.begin(*steps, limits=limits)
    bench.run_for(moment * unit_s)
    assert progress.state is State.RUNNING, progress.end_message
    return bench, progress


def time_until(bench, done, longest_s):
    began_s = bench.clock.now_s()
    while not done():
        if bench.clock.now_s() - began_s > longest_s:
            return math.inf
        bench.next_tick()
    return bench.clock.now_s() - began_s


def judge(bench, progress, current_a, mend=lambda: None):
    """The output counts as off only if it stays off once the fault has gone."""
    circuit = bench.circuit
    off_s = time_until(
        bench, lambda: progress.state is State.FAULTED and circuit.current_a <= FLOWING_A, 12
    )
    surge = circuit.peak_a / current_a
    bench.wait(bench.controller().stage.ratings.off_s)
    circuit.peak_a = 0.0
    mend()
    bench.wait(0.1)
    stays_off = circuit.peak_a <= FLOWING_A
    return Outcome(off_s if stays_off else math.inf, surge, progress.end_reason or "none")


def lasting(setup, fault, current_a, moment):
    bench, progress = begin(setup, current_a, moment)
    bench.circuit.inject(fault)
    return judge(bench, progress, current_a, partial(bench.circuit.inject, fault, False))


def brief(setup, fault, lasts_s, current_a, moment):
    bench, progress = begin(setup, current_a, moment)
    bench.circuit.inject(fault)
    bench.run_for(lasts_s)
    bench.circuit.inject(fault, False)
    bench.run_for(0.4)
    return Outcome(0.0, bench.circuit.peak_a / current_a, progress.end_reason or "none")


def shorted(setup, fault, current_a, moment):
    """Software cannot stop the current. It must raise the alarm and drop every line but the fan."""
    bench, progress = begin(setup, current_a, moment)
    bench.circuit.inject(fault)
    pins = bench.spec.circuit_wiring().outputs

    def done():
        lines_ok = all(bench.circuit.is_high(pin) == (use == "fan") for use, pin in pins.items())
        return bench.controller().alarm and lines_ok

    return Outcome(time_until(bench, done, 12), 0.0, progress.end_reason or "none")


def crossing(limit, current_a, moment):
    """The battery's charge is changed at a stroke, which takes its voltage past a limit."""
    socs, voltage_v = ((1.0, 0.12), 12.0) if limit == "min_voltage_v" else ((0.3, 1.0), 12.4)
    bench, progress = begin(LOAD_12V, current_a, moment, soc=socs[0], limits={limit: voltage_v})
    return judge(recharged(bench, socs[1]), progress, current_a)


def overdrawing(current_a):
    """A constant resistance draws more from a battery whose voltage has risen."""
    bench = Bench(battery=LOAD_12V.battery, soc=0.12)
    step = f"Discharge at {11.5 / current_a:.4f} ohm for 1 min"
    progress = bench.begin(step, limits={"max_current_a": current_a * 1.03})
    bench.wait(0.5)
    return judge(recharged(bench, 1.0), progress, current_a * 12.9 / 11.5)


def recharged(bench, soc):
    battery = bench.circuit.batteries[0]
    battery.soc = soc
    battery.advance(0.0, 0.0)
    bench.circuit.settle()
    return bench


def rows(setup, moments=MOMENTS):
    bench = Bench(setup.board, battery=setup.battery)
    ratings, cases = bench.controller().stage.ratings, list(product(setup.currents_a, moments))
    slack_s = ratings.off_s if ratings.off_s > _SLOW_OFF_S else 0.0
    for fault in bench.circuit.fault_actions:
        deadline_s = _look_up(DEADLINES_S, fault)
        if fault == "transistor-short":
            yield Row(fault, deadline_s, [partial(shorted, setup, fault, *each) for each in cases])
        elif deadline_s:
            deadline_s = setup.limit_s if fault.startswith("battery") else deadline_s
            trials = [partial(lasting, setup, fault, *each) for each in cases]
            yield Row(fault, deadline_s + slack_s, trials)
        elif re.fullmatch(r"(relay|gate)(-\d)?-open", fault):  # it shows as a current that is short
            trials = [partial(lasting, setup, fault, setup.currents_a[-1], at) for at in (2, 4)]
            yield Row(fault, ratings.discharge.settle_s + 0.1 + slack_s, trials)
        if times_s := _look_up(BRIEF_S, fault):
            trials = [partial(brief, setup, fault, s, *each) for s in times_s for each in cases]
            yield Row(f"{fault}, briefly", None, trials)
    if setup.board == LOAD_12V.board:
        for limit in "min_voltage_v", "max_voltage_v":
            trials = [partial(crossing, limit, *each) for each in cases]
            yield Row(f"{limit} crossed", setup.limit_s, trials)
        trials = [partial(overdrawing, current_a) for current_a in (0.2, 1.4, 4, 8)]
        yield Row("max_current_a crossed", setup.limit_s, trials)


def _look_up(patterns, fault):
    return next((value for name, value in patterns.items() if re.search(name, fault)), None)


def run(row):
    """The worst of the row's trials, and whether it meets the targets."""
    outcomes = [trial() for trial in row.trials]
    worst = Outcome(
        max(each.off_s for each in outcomes),
        max(each.surge for each in outcomes),
        ", ".join(sorted({each.reason for each in outcomes})),
    )
    return worst, worst.off_s <= (row.deadline_s or 0.0) + 1e-9 and worst.surge <= MOST_SURGE


def main(boards=()):
    missed = 0
    for setup in (each for each in SETUPS if not boards or each.board in boards):
        lines = []
        for row in rows(setup):
            worst, met = run(row)
            missed += not met
            times = (
                map(describe_time, (worst.off_s, row.deadline_s)) if row.deadline_s else ("", "")
            )
            surge = f"{worst.surge:.0%}" if worst.surge else ""
            verdict = "met" if met else "MISSED"
            lines.append([row.fault, str(len(row.trials)), *times, surge, worst.reason, verdict])
        header = ["Fault", "Trials", "Off after", "At most", "Peak", "End reasons", "Target"]
        print(f"\n{setup.board}\n\n{table(header, lines)}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
