"""Short versions of the regulation benchmark and the fault campaign, on the true current."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest

from benchmarks import chart, faults, regulation
from benchmarks.bench import Bench, Level, overshoot, settling_s, with_osr
from benchmarks.original import Search
from benchmarks.regulation import CORNERS, LARGE, PUBLISHED
from loadd.boards.catalog import load_board
from loadd.control.progress import State


def missed(figures):
    return [each for each in figures if each.verdict == "MISSED"]


@pytest.mark.parametrize("corner", CORNERS[::7], ids=str)
def test_it_settles_in_time_without_overshoot(corner):
    assert not missed(regulation.worst_figures([corner]))


@pytest.mark.parametrize("bench", regulation.OTHER_BENCHES)
def test_it_does_so_on_other_benches(bench):
    assert not missed(regulation.worst_figures(CORNERS[:1], **regulation.OTHER_BENCHES[bench]))


@pytest.mark.parametrize(("rate_hz", "osr"), [(1000, 512), (1000, 4096), (200, 4096), (100, 1024)])
def test_other_rates_and_oversampling_ratios_regulate(rate_hz, osr):
    spec = replace(with_osr(load_board("load-12v"), osr), rate_hz=rate_hz)
    responses = regulation.respond(Level(0.36), Level(3), spec, **CORNERS[-4])
    assert responses.overshoot() < 0.02
    assert regulation.settling_ms(responses.start) < 500
    assert regulation.settling_ms(responses.change) < 120


@pytest.mark.parametrize("ambient_c", [0, 45])
def test_the_first_start_in_a_cold_or_hot_room_does_not_overshoot(ambient_c):
    settings = {"threshold_v": 0.15, "slope": 0.85, "ambient_c": ambient_c}
    assert regulation.respond(Level(0.15), Level(0.2), **settings).overshoot() < 0.015


def test_a_gate_that_is_written_late_causes_no_overshoot(monkeypatch):
    bench = Bench(slope=0.85, adc_clocks_hz=(3.3e6, 3.3e6))
    dac, tick = bench.circuit.chips[1, 2], bench.rig.tick
    transfer = dac.transfer

    def held_up(sent):
        bench.clock.sleep(0.004)
        return transfer(sent)

    monkeypatch.setattr(dac, "transfer", held_up)
    bench.begin("Discharge at 1 A for 0.4 s", "Discharge at 4 A for 1 min")
    for _ in range(120):
        bench.clock.sleep(0.001)
        tick(bench.clock.now_s(), 0.0)
    assert 3.98 < bench.circuit.current_a <= bench.circuit.peak_a < 4.08


@pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: str(row.level))
def test_it_is_steadier_than_the_published_figure(row):
    assert regulation.deviation(row, seconds=3) < row.deviation


@pytest.mark.parametrize("row", [row for row in PUBLISHED if row.capacity_ah])
def test_the_published_capacities_are_found_and_counted_truly(row):
    step = f"Discharge at {row.level} until {row.cut_off_v} V"
    counted_ah, error = regulation.count(step, battery=row.battery)
    assert counted_ah == pytest.approx(row.capacity_ah, rel=0.05)
    assert error < 0.0005


def test_a_voltage_is_held_from_above():
    bench = Bench()
    bench.begin("Hold at 12.7 V for 1 min")
    points = bench.trace(3, lambda circuit: circuit.voltage_v)
    assert settling_s(points, 12.7, 0.005) < 2
    assert min(voltage_v for _, voltage_v in points) > 12.69


def test_relays_follow_the_level_with_hysteresis_and_never_move_under_load():
    bench, paths = Bench(battery=LARGE), []
    progress = bench.begin("Discharge at 1 A for 1 min")
    for level_a in 5, 5.1, 4.5, 10, 10.1, 9, 7, 14, 0.15, 14:
        bench.change(setpoint=level_a)
        assert settling_s(bench.trace(0.3), level_a, level_a / 100) < 0.2
        paths.append(bench.controller().drive.path)
    bench.controller().end(State.STOPPED, None)
    bench.wait(0.1)
    assert [*paths, bench.controller().drive.path] == [0, 1, 1, 1, 2, 2, 1, 2, 0, 2, 0]
    assert (progress.state, bench.circuit.hot_switches) == (State.STOPPED, 0)


@pytest.mark.parametrize("level", ["58 W", "2.4 ohm"])
def test_a_sagging_battery_does_not_make_the_ranges_hunt(level):
    bench, paths = Bench(lead_resistance_ohm=0.28), [0]
    bench.begin(f"Discharge at {level} for 1 min")
    bench.wait(0.5, lambda: paths.append(bench.controller().drive.path))
    assert paths == sorted(paths)
    assert paths[-1] == 1
    assert min(current_a for _, current_a in bench.trace(1)) > 4.5


def test_a_sudden_shift_of_the_threshold_is_caught_up_with():
    bench = Bench()
    progress = bench.begin("Discharge at 1 A for 1 min")
    bench.wait(0.3)
    bench.circuit.sink_c -= 40
    points = bench.trace(0.3)
    assert points[1][1] < 0.8
    assert settling_s(points, 1, 0.01) < 0.2
    assert overshoot(points, 1) < 0.02
    assert progress.state is State.RUNNING


def test_the_baseline_settles_with_modest_gains_and_is_refused_with_wild_ones():
    case = (LARGE, [Level(1.4)])
    points = Search().response(case, (0.05, 1.0, 0.0))
    assert 1 < settling_s(points, 1, 0.01) < 7
    assert Search().response(case, (0.05, 20, 0.0)) is None
    picture = ElementTree.fromstring(chart.draw([("Start", 4, {"original": points})]))
    assert len(picture.find(".//{*}polyline").get("points").split()) > 100


SHORT_CAMPAIGN = list(faults.rows(faults.LOAD_12V._replace(currents_a=(0.15, 14)), (0.154, 4.002)))


@pytest.mark.parametrize("row", SHORT_CAMPAIGN, ids=lambda row: row.fault)
def test_each_fault_ends_in_time_with_no_surge(row):
    worst, met = faults.run(row)
    assert met, worst
