"""How well the charger regulates, counts and meets faults, on the simulator's truth."""

import sys
from dataclasses import asdict
from functools import partial
from itertools import product

from benchmarks import faults
from benchmarks.bench import Bench, overshoot, settling_s
from benchmarks.faults import Outcome, Row, time_until
from benchmarks.figures import Figure, report, table
from loadd.control.progress import State
from loadd.sim.circuit import FLOWING_A

CORNERS = [
    {"threshold_v": threshold_v, "slope": slope, "filter": filter_, "drive": drive}
    for threshold_v, (slope, filter_, drive) in product(
        (-1.3, 0, 0.5), ((0.85, 0.85, 1.03), (1.15, 1.15, 0.97))
    )
]
CURRENTS_A = (0.1, 0.4, 1.0, 1.5)
NIMH = ("Charge at 100 mA until 1.35 V", "Charge at 1C until -dV 10 mV")
LI_ION = ("Charge at 0.1C until 3.0 V", "Charge at 0.5C until 4.2 V", "Hold at 4.2 V until C/20")
CHARGE, DISCHARGE = "Charge at {} A for 1 hour", "Discharge at 4.5 Ohm for 1 hour"
# Seconds into a charge: relay open, matching the taps, seeking the threshold, and steady.
MOMENTS_S = (0.303, 1.106, 2.009, 7.002, 7.007)
ANY_TIME = {"adc-zeros": 0.1, "adc-ones": 0.1, "adc-stuck": 0.1, "adc-frozen": 0.1}
ANY_TIME |= {"battery-removed": 0.1, "battery-reversed": 0.1, "battery-collapse": 0.1}
ANY_TIME |= {"sensor-hot": 5, "sensor-unplugged": 10, "supply-lost": 0.1}
STEADY = {"transistor-short": 0.1, "charge-relay-open": 0.1, "gate-open": 0.2}
STEADY |= {"output-divider-open": 0.1, "top-divider-open": 0.1, "bottom-divider-open": 0.1}


class ChargerBench(Bench):
    """Names the battery in every program, and keeps the first slot's highest true voltage."""

    def __init__(self, battery="nimh-800", board="charger", **settings):
        self.top_v = 0.0
        super().__init__(board, battery=battery, **settings)

    def plan(self, *steps, **program):
        rating = asdict(self.circuit.batteries[0].file.rating())
        return super().plan(*steps, **{"battery": rating} | program)

    def tick(self, dt_s):
        super().tick(dt_s)
        self.top_v = max(self.top_v, self.circuit.voltages_v[0])


def band_a(target_a):
    return max(0.005 * target_a, 0.002)


def start(target_a, battery, **settings):
    """The time to settle, the overshoot, the worst error since as a share of the band, and how
    unevenly the heat is shared."""
    bench = ChargerBench(battery, soc=0.3, **settings)
    bench.begin(CHARGE.format(target_a))
    rising, held = bench.trace(8), bench.trace(4)
    error = max(abs(value - target_a) for _, value in held) / band_a(target_a)
    watts = bench.circuit.source_w, bench.circuit.transistor_w
    settled_s = settling_s(rising, target_a, band_a(target_a))
    return settled_s, overshoot(rising, target_a), error, max(watts) / sum(watts)


def starts():
    cases = [
        start(target_a, battery, seed=seed, **corner)
        for seed, (target_a, battery, corner) in enumerate(
            product(CURRENTS_A, ("nimh-800", "liion-2100"), CORNERS)
        )
    ]
    settled_s, over, error, share = map(max, zip(*cases, strict=True))
    name = f"worst of {len(cases)} starts"
    yield Figure(f"Error, as a share of 0.5 % or 2 mA, {name}", 100 * error, 100, "%")
    yield Figure(f"Within 0.5 % or 2 mA, {name}", settled_s, 8, "s")
    yield Figure(f"Overshoot, {name}", 100 * over, 10, "%")
    yield Figure(f"The hotter part's share of the heat, {name}", 100 * share, 60, "%")


def charged(steps, battery, **settings):
    bench = ChargerBench(battery, **settings)
    progress, _, results = bench.run(*steps, log_period_s=10)
    assert progress.state is State.FINISHED, progress.end_message
    error = abs(progress.totals.charge_ah / -bench.circuit.batteries[0].drawn_ah - 1)
    return bench, results, error


def charges():
    _, (gentle, fast), error = charged(NIMH, "nimh-800")
    yield Figure("NiMH: gentle start", gentle.elapsed_s / 60, None, "min", "published: 19 min")
    name = f"NiMH: 1C, ended by {fast.end_reason}"
    yield Figure(name, fast.elapsed_s / 60, None, "min", "published: 56 min")
    runs = [
        (soc, *charged(LI_ION, "liion-2100", soc=soc, **corner))
        for soc, corner in product((0.005, 0.95, 1), CORNERS)
    ]
    over = max(bench.top_v for _, bench, _, _ in runs) / 4.2 - 1
    yield Figure(f"Li-ion: over 4.2 V by, worst of {len(runs)} charges", 100 * over, 0.5, "%")
    error = max(error, *(each for soc, _, _, each in runs if soc < 0.5))
    yield Figure("Counter's error, over a whole charge", 100 * error, 0.5, "%")


def faulted(fault, step, moment_s):
    bench = ChargerBench("liion-2100", soc=0.5)
    progress, circuit = bench.begin(step), bench.circuit
    bench.run_for(moment_s)
    level_a = bench.controller().drive.aim_a
    circuit.inject(fault)

    def is_off():
        joined = circuit.joined("charge") or circuit.joined("discharge")
        return progress.state is State.FAULTED and circuit.current_a <= FLOWING_A and not joined

    off_s = time_until(bench, is_off, 12)
    steady = level_a and moment_s > 4 and fault != "transistor-short"
    surge = circuit.peak_a / level_a if steady else 0.0
    bench.wait(0.1)
    circuit.inject(fault, False)
    circuit.peak_a = 0.0
    bench.wait(0.2)
    return Outcome(
        off_s if circuit.peak_a <= FLOWING_A else float("inf"), surge, progress.end_reason or "none"
    )


def fault_rows(currents_a=(0.1, 1.5), moments_s=MOMENTS_S):
    charging = [CHARGE.format(each) for each in currents_a]
    steady = list(product(charging, (each for each in moments_s if each > 4)))
    for fault, deadline_s in ANY_TIME.items():
        cases = [*product(charging, moments_s), (DISCHARGE, 0.504)]
        yield Row(fault, deadline_s, [partial(faulted, fault, *each) for each in cases])
    for fault, deadline_s in STEADY.items():
        yield Row(fault, deadline_s, [partial(faulted, fault, *each) for each in steady])
    for fault in "discharge-relay-open", "discharge-divider-open":
        yield Row(fault, 0.1, [partial(faulted, fault, DISCHARGE, 0.504)])


def main():
    missed = report("charger, simulated", [*starts(), *charges()])
    lines = []
    for row in fault_rows():
        worst, met = faults.run(row)
        missed += not met
        times = [f"{each * 1000:.0f} ms" for each in (worst.off_s, row.deadline_s)]
        lines.append(
            [row.fault, str(len(row.trials)), *times, worst.reason, "met" if met else "MISSED"]
        )
    print(f"\n{table(['Fault', 'Trials', 'Off after', 'At most', 'End reasons', 'Target'], lines)}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
