"""The cell analyser, judged on the simulator's true current."""

from statistics import mean

import pytest

from benchmarks import regulation_loads
from benchmarks.bench import Bench
from loadd.errors import BadInput

BOARD = "cell-analyser"


@pytest.mark.parametrize("battery", regulation_loads.PUBLISHED_CELLS)
def test_aa_cells_give_their_published_figures(battery):
    percents_off = [each.value for each in regulation_loads.cell_figures(battery)]
    assert max(percents_off) < 5


@pytest.mark.parametrize("drive", [0.95, 1.05])
@pytest.mark.parametrize("target_a", [0.005, 0.1, 1])
def test_the_trim_removes_offset_and_gain_error(target_a, drive):
    bench = Bench(BOARD, drive=drive)
    bench.begin(f"Discharge at {target_a} A for 1 min")
    bench.wait(0.5)
    true_a = mean(value for _, value in bench.trace(1))
    assert true_a == pytest.approx(target_a, abs=0.0003)
    assert bench.circuit.peak_a < target_a * 1.02 + 0.002


def test_off_is_off_in_a_rest_and_the_relay_never_moves_under_load():
    bench = Bench(BOARD)
    bench.begin("Discharge at 1 A for 1 s", "Rest for 1 s", "Discharge at 1 A for 1 s")
    bench.wait(1.05)
    assert {value for _, value in bench.trace(0.9)} == {0}
    bench.wait(1.5)
    assert bench.circuit.peak_a > 0.99
    assert bench.circuit.hot_switches == 0


@pytest.mark.parametrize(("on_s", "off_s", "pulses"), [(30, 30, 10), (0.5, 1.5, 30)])
def test_a_pulsed_run_counts_what_its_duty_implies(on_s, off_s, pulses):
    assert regulation_loads.pulse_error(BOARD, 0.1, on_s, off_s, pulses) < 0.01


def test_a_pulsed_cut_off_is_judged_under_load():
    bench = Bench(BOARD, battery="zinc-carbon-aa", soc=0.4)
    progress = bench.run("Pulse at 300 mA on 30 s off 30 s until 1.0 V")[0]
    assert progress.end_reason == "voltage"
    bench.wait(1)
    assert bench.circuit.voltage_v > 1.1


def test_too_fast_a_pulse_is_refused():
    with pytest.raises(BadInput, match=r"0\.5 s or more"):
        Bench(BOARD).plan("Pulse at 100 mA on 0.1 s off 1 s until 1 V")


def test_a_resistance_that_would_pull_the_cell_too_low_is_never_applied():
    bench = Bench(BOARD, battery="zinc-carbon-aa", soc=0.1)
    progress = bench.run("Discharge at 2 ohm until 0.7 V")[0]
    assert progress.end_reason == "weak_cell"
    assert bench.circuit.peak_a < 0.15


def test_a_cell_that_passes_the_check_gets_the_whole_resistance():
    bench = Bench(BOARD, battery="zinc-carbon-aa", soc=0.1)
    bench.begin("Discharge at 10 ohm until 0.7 V")
    bench.wait(0.5)
    assert bench.circuit.voltage_v / bench.circuit.current_a == pytest.approx(10, rel=0.015)


def test_a_fixed_drive_is_not_trimmed():
    bench = Bench(BOARD, drive=0.95)
    bench.begin("Drive at 10 % for 1 min")
    bench.wait(1)
    assert bench.circuit.current_a == pytest.approx(0.33 * 0.95 + 0.003, abs=0.001)
    assert bench.circuit.hot_switches == 0


@pytest.mark.parametrize("position", [0, 0.5, 1])
def test_the_knob_is_steady_and_reaches_both_ends(position):
    bench, seen = Bench(BOARD), set()
    bench.circuit.knob = position
    bench.wait(0.1)
    bench.wait(2, lambda: seen.add(bench.controller().reading.knob))
    assert list(seen) == [pytest.approx(position, abs=0.001 if 0 < position < 1 else 0)]


def test_the_relay_stops_a_shorted_transistor():
    bench = Bench(BOARD)
    progress = bench.begin("Discharge at 0.1 A until 1 V")
    bench.wait(0.2)
    bench.circuit.inject("transistor-short")
    bench.wait(0.05)
    assert (progress.end_reason, bench.circuit.current_a) == ("overcurrent", 0)


def test_one_wild_voltage_reading_does_not_end_a_run():
    bench = Bench(BOARD)
    progress = bench.begin("Discharge at 10 ohm until 1 V")
    bench.wait(0.5)
    bench.circuit.inject("adc-wild")
    bench.wait(0.5)
    assert progress.state == "running", progress.end_message
    assert bench.circuit.peak_a < 0.17


def test_a_resized_battery_behaves_like_its_cells_in_series_and_parallel():
    one = Bench(BOARD).run("Discharge at 1 A until 1 V")[0]
    pack = Bench(BOARD, battery_cells=3, battery_capacity_ah=1.2)
    three = pack.run("Discharge at 0.5 A until 3 V")[0]
    assert three.elapsed_s == pytest.approx(one.elapsed_s, rel=0.01)
