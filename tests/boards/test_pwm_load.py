"""The PWM load, judged on the simulator's true current."""

from dataclasses import replace

import pytest

from benchmarks import regulation_loads
from benchmarks.bench import Bench, Level, overshoot, settling_s
from loadd.boards.catalog import load_board
from loadd.errors import BadInput, NotNow

BOARD = "pwm-load"


@pytest.mark.parametrize("threshold_v", [-0.5, 0, 0.5])
def test_it_settles_in_two_seconds_with_little_ripple(threshold_v):
    top_a = regulation_loads.most_at_90_percent_a(threshold_v=threshold_v)
    for target_a in 0.15, top_a:
        start = regulation_loads.start(target_a, threshold_v=threshold_v)
        assert start.settling_s < 2
        assert start.ripple_a < 0.005
        assert start.overshoot < 0.05


@pytest.mark.parametrize("level", [Level(20, "W"), Level(6, "ohm")], ids=str)
def test_power_and_resistance_are_held(level):
    bench = Bench(BOARD)
    bench.begin(f"Discharge at {level} until 11 V")
    assert settling_s(bench.trace(3, level.true_share), 1, 0.01) < 2


@pytest.mark.parametrize(("first_a", "second_a"), [(0.15, 3), (3, 0.15), (1, 1.02)])
def test_a_change_of_level_is_followed(first_a, second_a):
    bench = Bench(BOARD)
    progress = bench.begin(f"Discharge at {first_a} A for 1 min")
    bench.wait(5)
    bench.change(setpoint=second_a)
    points = bench.trace(2.5)
    assert settling_s(points, second_a, regulation_loads.band_a(second_a)) < 1.5
    assert overshoot(points, second_a, second_a > first_a) < 0.1
    assert progress.state == "running"


@pytest.mark.parametrize("beyond", [1.015, 1.5])
def test_when_the_drive_runs_out_it_warns_and_counts_what_flowed(beyond):
    full = Bench(BOARD, threshold_v=0.5)
    full.run("Drive at 100 % for 60 s")
    bench = Bench(BOARD, threshold_v=0.5)
    progress = bench.run(f"Discharge at {full.circuit.peak_a * beyond:.3f} A for 60 s")[0]
    assert progress.state == "finished"
    assert "drive ran out" in progress.warnings[0]
    true_ah = bench.circuit.batteries[0].drawn_ah
    assert progress.totals.discharge_ah == pytest.approx(true_ah, rel=0.001)


def set_voltage(bench, voltage_v):
    battery = bench.circuit.batteries[0]
    battery.advance = lambda *_: None  # a bench supply
    battery.source_v, battery.resistance_ohm = voltage_v, 0.001
    bench.circuit.settle()


def test_it_refuses_to_start_below_half_a_volt():
    bench = Bench(BOARD)
    set_voltage(bench, 0.45)
    bench.wait(0.3)
    with pytest.raises(NotNow, match=r"below 0\.50 V"):
        bench.begin("Discharge at 0.2 A for 1 min")


def test_the_divider_changes_range_with_hysteresis_and_no_false_reading():
    bench = Bench(BOARD)
    progress = bench.begin("Discharge at 0.2 A for 1 min")
    seen = []

    def see():
        if (reading := bench.controller().reading).fresh:
            seen.append(reading.board_v)

    path = [(5, False), (4.7, True), (5.1, True), (5.3, False), (1, True), (19.9, False)]
    for voltage_v, low_range in path:
        set_voltage(bench, voltage_v)
        seen.clear()
        bench.wait(0.4, see)
        assert bench.circuit.is_floating(bench.spec.divider.pin) == low_range
        assert seen == pytest.approx([voltage_v] * len(seen), abs=0.015)
        assert len(seen) >= 38
    assert progress.state == "running"


def test_a_voltage_past_the_adc_ends_the_run():
    bench = Bench(BOARD)
    progress = bench.begin("Discharge at 0.2 A for 1 min")
    set_voltage(bench, 30)
    bench.wait(0.1)
    assert progress.end_reason == "max_voltage"


def test_from_full_drive_the_current_stops_within_the_off_deadline():
    bench = Bench(BOARD, threshold_v=-0.5, filter=1.2, drive=1.02)
    bench.run("Discharge at 5 A for 5 min")
    ended_s = bench.clock.now_s()
    bench.wait(2)
    assert 0.2 < bench.circuit.stopped_s - ended_s < bench.controller().stage.ratings.off_s
    assert bench.controller().alarm is None


def test_a_late_tick_while_the_gate_rises_causes_no_fault():
    for stall_at_s in 0.6, 0.7, 0.8, 0.9:
        bench = Bench(BOARD)
        progress = bench.begin("Discharge at 0.15 A for 1 min")
        bench.wait(stall_at_s)
        bench.tick(0.06)
        bench.wait(1)
        assert progress.state == "running", progress.end_message


def test_pulses_make_up_for_their_slow_starts():
    assert regulation_loads.pulse_error(BOARD, 0.5, 10, 5, pulses=15) < 0.01


def test_too_fast_a_pulse_is_refused():
    with pytest.raises(BadInput, match="3 s or more"):
        Bench(BOARD).plan("Pulse at 1 A on 2 s off 10 s until 11 V")


def test_too_much_power_for_the_transistor_ends_the_run():
    spec = load_board(BOARD)
    bench = Bench(replace(spec, heat=replace(spec.heat, junction_k_per_w=5)))
    assert bench.run("Discharge at 3 A for 1 min")[0].end_reason == "junction_temperature"
