"""Whole runs on a simulated bench, judged on the simulator's truth."""

from itertools import pairwise

import pytest

from benchmarks.bench import Bench
from loadd.control.controller import Change
from loadd.control.progress import State
from loadd.control.signals import Cause


def integral_ah(samples):
    return -sum(
        (a.current_a + b.current_a) * (b.test_time_s - a.test_time_s) / 7200
        for a, b in pairwise(samples)
    )


@pytest.mark.parametrize(
    ("step", "reason", "field", "value"),
    [
        ("Discharge at 5 A until 12.3 V", "voltage", "end_voltage_v", 12.3),
        ("Discharge at 2 A for 90 s or until 11 V", "time", "elapsed_s", 90),
        ("Discharge at 2 ohm until 100 mAh", "ah", "discharge_ah", 0.1),
        ("Discharge at 50 W until 2 Wh", "wh", "discharge_wh", 2),
        ("Hold at 12.5 V until 2 A", "current", "end_voltage_v", 12.5),
    ],
)
def test_a_step_ends_on_its_condition(step, reason, field, value):
    bench = Bench()
    progress, samples, (result,) = bench.run(step)
    assert (progress.state, progress.end_reason) == (State.FINISHED, reason)
    assert getattr(result, field) == pytest.approx(value, rel=0.002)
    assert result.discharge_ah == pytest.approx(bench.circuit.batteries[0].drawn_ah, rel=0.001)
    assert integral_ah(samples) == pytest.approx(result.discharge_ah, rel=0.005)


@pytest.mark.parametrize(
    ("board", "battery", "verb"),
    [
        ("load-12v", "gel-12v-7ah", "Discharge"),
        ("pwm-load", "gel-12v-7ah", "Discharge"),
        ("charger", "liion-2100", "Charge"),
    ],
)
def test_a_sparse_log_integrates_to_the_counter(board, battery, verb):
    step, limits = f"{verb} at 1 A for 5 min", {"max_voltage_v": 4.2} if verb == "Charge" else {}
    bench = Bench(board, battery=battery, soc=0.5)
    progress, samples, _ = bench.run(step, "Rest for 2 min", step, log_period_s=60, limits=limits)
    assert abs(integral_ah(samples)) == pytest.approx(progress.totals.most_ah, rel=0.001)


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"min_voltage_v": 12.2}, "min_voltage"),
        ({"max_temperature_c": 30}, "max_temperature"),
        ({"max_time_s": 30}, "max_time"),
        ({"max_ah": 0.05}, "max_ah"),
    ],
)
@pytest.mark.parametrize("own", [False, True])
def test_a_limit_ends_the_whole_run_as_a_fault(limits, reason, own):
    bench, step = Bench(), "Discharge at 4 A for 1 h"
    first, program = ({"step": step, "limits": limits}, {}) if own else (step, {"limits": limits})
    progress, _, results = bench.run(first, "Discharge at 1 A for 1 min", **program)
    bench.wait(0.1)
    assert (progress.state, progress.end_reason, len(results)) == (State.FAULTED, reason, 1)
    assert bench.circuit.current_a < 0.001


def test_a_cut_off_at_the_limit_ends_normally_and_stays_ended():
    bench, steps = Bench(), ("Discharge at 5 A until 12.3 V", "Rest for 2 min")
    progress, _, (_, rest) = bench.run(*steps, limits={"min_voltage_v": 12.3})
    assert progress.state is State.FINISHED
    assert rest.end_voltage_v > 12.5
    assert rest.discharge_ah < 1e-4


def test_a_heavy_step_may_be_followed_by_a_tight_limit():
    light = {"step": "Discharge at 0.5 A for 2 s", "limits": {"max_current_a": 0.6}}
    assert Bench().run("Discharge at 12 A for 2 s", light)[0].state is State.FINISHED


def test_nested_repeats_keep_a_result_for_each_step():
    inner = {"repeat": 2, "steps": ["Discharge at 3 A for 2 s", "Rest for 1 s"]}
    progress, _, results = Bench().run({"repeat": 2, "steps": [inner, "Rest for 5 s"]})
    assert [each.step for each in results] == list(range(1, 11))
    assert [each.cycle for each in results] == [1] * 5 + [2] * 5
    assert [each.elapsed_s for each in results] == pytest.approx([2, 1, 2, 1, 5] * 2, abs=0.01)
    assert sum(each.discharge_ah for each in results) == pytest.approx(progress.totals.discharge_ah)


def test_a_final_condition_leaves_the_repeats():
    steps = ["Discharge at 5 A for 1 min or until 12.2 V then finish", "Rest for 1 s"]
    progress, _, results = Bench().run({"repeat": 100, "steps": steps})
    assert (progress.state, progress.end_reason) == (State.FINISHED, "voltage")
    assert 1 < len(results) < 100


@pytest.mark.parametrize(
    ("board", "battery", "level", "on_a"),
    [("load-12v", "gel-12v-7ah", "2 A", 2), ("charger", "liion-2100", "4.5 ohm", 3.85 / 4.6)],
)
def test_pulses_draw_their_duty(board, battery, level, on_a):
    bench = Bench(board, battery=battery, soc=0.6)
    progress, samples, _ = bench.run(f"Pulse at {level} on 15 s off 45 s for 5 min")
    assert progress.totals.discharge_ah == pytest.approx(on_a * 75 / 3600, rel=0.01)
    assert integral_ah(samples) == pytest.approx(progress.totals.discharge_ah, rel=0.005)


def test_a_pulsed_cut_off_is_judged_under_load():
    progress, _, (result,) = Bench().run("Pulse at 8 A on 20 s off 20 s until 12.2 V")
    assert progress.end_reason == "voltage"
    assert result.end_current_a == pytest.approx(-8, rel=0.01)


def test_a_live_setpoint_lasts_for_its_own_step_only():
    bench = Bench()
    bench.begin("Discharge at 1 A for 2 s", "Discharge at 2 A for 9 s")
    bench.wait(1)
    bench.change(setpoint=3)
    bench.wait(0.5)
    assert bench.circuit.current_a == pytest.approx(3, rel=0.01)
    bench.wait(1)
    bench.controller().change(Change(setpoint=4), step=1)
    bench.wait(0.5)
    assert bench.circuit.current_a == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("gap_s", [0.02, 0.085, 0.09, 0.095, 0.18])
def test_quick_falls_of_the_setpoint_are_not_taken_for_a_surge(gap_s):
    bench = Bench()
    progress = bench.begin("Discharge at 4 A for 1 min")
    bench.wait(0.6)
    for level_a in 3.8, 0.5, 0.2:
        bench.change(setpoint=level_a)
        bench.wait(gap_s)
    bench.wait(0.3)
    assert progress.state is State.RUNNING, progress.end_message


def test_logging_changes_during_a_run_and_the_counters_go_on():
    bench = Bench()
    progress, counts = bench.begin("Discharge at 3.6 A for 1 min"), []
    bench.wait(0.55)
    for change in {}, {"log_period_s": 0.1}, {"log_samples": False}:
        bench.controller().take_news()
        bench.change(**change)
        bench.wait(2)
        counts.append(len(bench.controller().take_news().samples))
    assert counts == pytest.approx([2, 20, 0], abs=1)
    assert progress.totals.discharge_ah == pytest.approx(0.0063, rel=0.05)


def test_the_first_cause_is_kept():
    bench = Bench()
    progress = bench.begin("Discharge at 1 A for 1 min")
    bench.wait(0.5)
    bench.controller().end(State.STOPPED, Cause("stopped", "Stopped."))
    bench.controller().abort(Cause("hardware", "Failed."))
    assert (progress.state, progress.end_reason) == (State.STOPPED, "stopped")


def test_a_hundred_hours_keep_time_and_counters():
    bench = Bench(battery="gel-12v-286ah")
    progress = bench.begin("Discharge at 1.5 A for 100 hours", log_period_s=600)
    began_s, count = bench.clock.now_s(), 0
    bench.wait(1)
    while bench.controller().running:
        patience_s = bench.controller().patience_s()
        bench.tick(max(min(patience_s, 60), bench.rig.period_s))
        count += len(bench.controller().take_news().samples)
    assert progress.state is State.FINISHED, progress.end_message
    assert progress.elapsed_s == pytest.approx(360_000, abs=0.01)
    assert progress.elapsed_s == pytest.approx(bench.clock.now_s() - began_s, abs=1e-6)
    assert progress.totals.discharge_ah == pytest.approx(150, rel=0.001)
    assert progress.totals.discharge_ah == pytest.approx(bench.circuit.batteries[0].drawn_ah, 5e-4)
    assert count == pytest.approx(600, abs=3)
