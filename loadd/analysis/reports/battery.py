"""One battery over all its runs: its capacity over time, and Peukert's exponent."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from loadd.analysis.reports.capacity import Capacity, Verdict
from loadd.analysis.reports.run import Report

_SAME_AGE_S = 90 * 86_400
_SAME_CUT_OFF = 0.03
_LEAST_SPREAD = 1.5  # between the highest and the lowest current
_PLAUSIBLE = (0.995, 1.7)


@dataclass(frozen=True)
class Test:
    run_id: int
    unix_s: float
    capacity: Capacity | None
    dc_resistance_ohm: float | None
    verdict: Verdict | None


@dataclass(frozen=True)
class Peukert:
    exponent: float
    ah_at_1_a: float
    run_ids: list[int]


@dataclass(frozen=True)
class BatteryReport:
    name: str
    tests: list[Test]  # the oldest first
    peukert: Peukert | None
    peukert_reason: str


def make_battery_report(name: str, reports: Iterable[Report]) -> BatteryReport:
    tests = [
        Test(
            each.run.id,
            each.run.started_unix_s or each.run.created_unix_s,
            each.capacity,
            each.dc_resistance_ohm,
            each.verdict,
        )
        for each in reports
        if each.capacity or each.dc_resistance_ohm
    ]
    tests.sort(key=lambda each: (each.unix_s, each.run_id))
    return BatteryReport(name, tests, *_fit(tests))


def _fit(tests: list[Test]) -> tuple[Peukert | None, str]:
    """Only from runs like the newest, since ageing would pass for an effect of the rate."""
    whole = [(each, each.capacity) for each in tests if each.capacity]
    alike = {
        test.run_id: capacity
        for test, capacity in whole
        if whole[-1][0].unix_s - test.unix_s <= _SAME_AGE_S
        and math.isclose(capacity.end_voltage_v, whole[-1][1].end_voltage_v, rel_tol=_SAME_CUT_OFF)
    }
    currents_a = [each.mean_current_a for each in alike.values()]
    if not alike or max(currents_a) < _LEAST_SPREAD * min(currents_a):
        return None, (
            "A fit needs two whole discharges to the same cut-off, within 90 days, with one "
            f"current at least {_LEAST_SPREAD:g} times the other."
        )
    slope, intercept = statistics.linear_regression(
        [math.log(each) for each in currents_a],
        [math.log(each.measured_ah) for each in alike.values()],
    )
    if not _PLAUSIBLE[0] <= 1 - slope <= _PLAUSIBLE[1]:
        return None, (
            f"The runs give an exponent of {1 - slope:.2f}, which no battery has. It aged between "
            "them, or was not charged alike."
        )
    fit = Peukert(1 - slope, math.exp(intercept), list(alike))
    return (
        fit,
        f"Fitted to {len(alike)} runs, from {min(currents_a):.3g} to {max(currents_a):.3g} A.",
    )
