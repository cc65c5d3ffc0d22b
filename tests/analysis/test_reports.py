from dataclasses import replace

import pytest

from loadd.analysis.dryrun import DryRun
from loadd.analysis.logs import open_log
from loadd.analysis.replay import Replay
from loadd.analysis.reports.battery import make_battery_report
from loadd.analysis.reports.capacity import Discharge, capacity_of
from loadd.analysis.reports.run import make_report
from loadd.boards.catalog import load_board
from loadd.control.progress import State
from loadd.program.battery import Battery
from loadd.sim.settings import SimSettings
from loadd.views import Gap

GEL = Battery("gel", "lead-acid", 6, 7.2)
TO_EMPTY = "Discharge at 1.4 A until 11 V"


def simulate(*steps, board="load-12v", battery=None, **sim):
    program = {"steps": steps, "log_samples": False, "battery": battery or {}}
    dry = DryRun(program, load_board(board), SimSettings(**sim), None)
    list(dry.batches())
    return dry.detail()


def report_on(run, **changes):
    return make_report(replace(run, **changes), run.step_results)


@pytest.fixture(scope="module")
def emptied():
    return simulate("Rest for 10 s", TO_EMPTY, "Rest for 10 s")


@pytest.mark.parametrize(("rated_ah", "verdict"), [(6.5, "good"), (7.6, "worn"), (9, "replace")])
def test_the_verdict_follows_the_share_of_the_rating(emptied, rated_ah, verdict):
    report = report_on(emptied, battery=replace(GEL, capacity_ah=rated_ah))
    assert report.verdict == verdict
    assert f"{report.capacity.percent_of_rating:.0f} %" in report.verdict_reason
    assert report.mean_voltage_v == pytest.approx(emptied.discharge_wh / emptied.discharge_ah)


@pytest.mark.parametrize(
    ("hours", "celsius", "expected_ah"),
    [(20, 25, 100), (40, 25, 100), (20, 5, 88), (2, 15, 100 * 0.1**0.17 * 0.9)],
)
def test_the_rating_is_corrected_for_rate_and_temperature(hours, celsius, expected_ah):
    discharge = Discharge(12.9, celsius, ah=100, loaded_s=hours * 3600)
    found = capacity_of(discharge, replace(GEL, capacity_ah=100))
    assert found.expected_ah == pytest.approx(expected_ah)


def test_no_verdict_comes_from_a_run_that_ended_early(emptied):
    early = [
        report_on(emptied, state=State.STOPPED),
        report_on(emptied, state=State.FAULTED),
        report_on(simulate("Discharge at 1.4 A for 10 min or until 11 V")),
        report_on(simulate("Discharge at 4 A until 12.3 V")),
    ]
    assert [(each.verdict, "early" in each.verdict_reason) for each in early] == [(None, True)] * 4


def test_no_verdict_without_a_rating_or_on_a_battery_that_was_not_full(emptied):
    assert "capacity_ah" in report_on(emptied, battery=Battery()).verdict_reason
    half = report_on(simulate("Discharge at 4 A until 11 V", soc=0.6))
    assert (half.verdict, "Charge it" in half.verdict_reason) == (None, True)


def test_a_gap_is_mentioned_with_the_verdict(emptied):
    report = report_on(emptied, gaps=[Gap(100, None, "power_cut", "")])
    assert "1 break(s), for an unknown time" in report.verdict_reason


def test_dc_resistance_is_the_fall_in_voltage_over_the_rise_in_current():
    run = simulate("Rest for 1 s", "Discharge at 0.2C for 10 s", "Discharge at 1C for 1 s")
    report = report_on(run)
    assert [each.method for each in report.resistances] == ["from-rest", "two-step"]
    assert report.dc_resistance_ohm == pytest.approx(6 * 0.005, rel=0.2)


def test_each_cycle_has_its_own_result():
    cycle = {"repeat": 3, "steps": ["Discharge at 3.6 A for 100 s", "Rest for 10 s"]}
    cycles = report_on(simulate(cycle)).cycles
    assert [each.discharge_ah for each in cycles] == pytest.approx([0.1] * 3, rel=0.005)


def test_a_peukert_fit_needs_two_rates(emptied):
    reports = [report_on(emptied, id=1), report_on(simulate("Discharge at 4 A until 11 V"), id=2)]
    assert make_battery_report("gel", reports[:1]).peukert is None
    fit = make_battery_report("gel", reports).peukert
    for each in (report.capacity for report in reports):
        assert fit.ah_at_1_a * each.mean_current_a ** (1 - fit.exponent) == pytest.approx(
            each.measured_ah
        )
    reports[0] = report_on(emptied, id=1, started_unix_s=1e9)
    assert "within 90 days" in make_battery_report("gel", reports).peukert_reason


def test_a_battery_that_aged_between_its_runs_gets_no_fit(recording):
    reports = []
    for number, name in enumerate(("3A", "1A", "0A5"), 1):
        log = open_log(recording(f"pb12v_17ah_{name}.csv"))
        replay = Replay(log, ["10.8 V"], replace(GEL, capacity_ah=17))
        list(replay.samples())
        reports.append(report_on(replay.detail(), id=number, started_unix_s=1e9 + number))
    found = make_battery_report("aged", reports)
    assert [each.verdict for each in found.tests] == ["good"] * 3
    assert (found.peukert, "aged between" in found.peukert_reason) == (None, True)
