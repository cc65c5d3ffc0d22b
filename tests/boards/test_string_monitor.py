"""The string monitor, on a simulated pair of strings."""

from dataclasses import replace

import pytest

from benchmarks.bench import Bench
from loadd.boards.catalog import load_board
from loadd.control.windows import Window
from loadd.loop.rig import Rig
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.sim.settings import SimSettings

BOARD = "string-monitor"


def surveys(bench, seconds):
    seen = []
    bench.rig.surveys.clear()
    bench.wait(seconds, lambda: seen.append(bench.rig.surveys.pop(BOARD, None)))
    return [each for each in seen if each]


def alarms(survey):
    return {each.name: each.alarm for each in survey.inputs if each.alarm}


def lit(bench):
    return {name for name, pin in bench.spec.leds.items() if bench.circuit.is_high(pin)}


@pytest.fixture
def healthy():
    bench = Bench(BOARD)
    bench.circuit.inject("weak-battery", False)
    bench.wait(2)
    return bench


def test_it_names_the_weak_battery_and_lights_its_led_until_it_is_replaced():
    bench = Bench(BOARD)
    seen = surveys(bench, 5)
    assert len(seen) == 5
    assert alarms(seen[-1]) == {"A3": "low"}
    assert (seen[-1].weakest.name, lit(bench)) == ("A3", {"A3"})
    bench.circuit.inject("weak-battery", False)
    last = surveys(bench, 5)[-1]
    assert (alarms(last), last.weakest, lit(bench)) == ({}, None, set())


def test_a_battery_is_named_as_weak_before_it_leaves_its_window(healthy):
    healthy.circuit.batteries[5].soc = 0.5
    last = surveys(healthy, 5)[-1]
    assert (alarms(last), last.weakest.name) == ({}, "B2")


@pytest.mark.parametrize("sagging", [False, True])
def test_each_voltage_is_right_whatever_the_supply_does(healthy, sagging):
    healthy.circuit.inject("supply-sag", sagging)
    found = {each.name: each.voltage_v for each in surveys(healthy, 3)[-1].inputs}
    assert found == pytest.approx(healthy.circuit.voltages_v, abs=0.02)
    assert len(found) == 10


def test_an_adc_without_a_reference_borrows_the_others():
    spec = load_board(BOARD)
    adcs = spec.adcs | {"b": replace(spec.adcs["b"], check_input=None, check_v=None)}
    bench = Bench(replace(spec, adcs=adcs))
    found = {each.name: each.voltage_v for each in surveys(bench, 2)[-1].inputs}
    assert found == pytest.approx(bench.circuit.voltages_v, abs=0.02)


def test_a_wild_reading_shows_nowhere(healthy):
    for _ in range(5):
        healthy.circuit.inject("adc-wild")
        (survey,) = surveys(healthy, 1)
        assert alarms(survey) == {}
        true_v = healthy.circuit.voltages_v["A1"]
        assert survey.inputs[0].voltage_v == pytest.approx(true_v, abs=0.02)


def test_a_lost_rail_raises_its_alarm(healthy):
    healthy.circuit.inject("rail-lost")
    assert alarms(surveys(healthy, 5)[-1]) == {"24V": "low", "12V": "low"}


@pytest.mark.parametrize("fault", ["adc-zeros", "adc-2-ones", "adc-2-frozen"])
def test_a_dead_adc_is_a_fault_and_not_a_flat_battery(healthy, fault):
    healthy.wait(10)
    healthy.circuit.inject(fault)
    seen = surveys(healthy, 4)
    assert seen[-1].fault.code == "adc"
    assert len(lit(healthy)) == 10
    healthy.circuit.inject(fault, False)
    seen += surveys(healthy, 4)
    assert seen[-1].fault is None
    assert not any(map(alarms, seen))


def test_one_input_can_be_calibrated():
    spec, clock = load_board(BOARD), VirtualClock()
    calibrated = replace(spec, calibration=spec.calibration | {"24V": ((0, 0), (4096, 59.893))})
    rig = Rig([(calibrated, SimHost(spec, SimSettings(), clock))])
    for _ in range(40):
        clock.sleep(rig.period_s)
        rig.tick(clock.now_s(), 0.0)
    rails = [each.voltage_v for each in rig.surveys[BOARD].inputs[-2:]]
    assert rails == pytest.approx([25.2 * 1.01, 12.6], abs=0.02)


@pytest.mark.parametrize(
    ("out_v", "edge_v", "alarm"), [(10.9, 11.05, "low"), (14.3, 14.15, "high")]
)
def test_a_window_needs_three_in_a_row_and_has_hysteresis(out_v, edge_v, alarm):
    window = Window(11.0, 14.2, 0.1)
    assert not any(map(window.judge, (out_v, out_v, edge_v, out_v, out_v)))
    assert window.judge(out_v) == alarm
    assert {window.judge(edge_v) for _ in range(5)} == {alarm}
    assert [window.judge(12.5) for _ in range(3)] == [alarm, alarm, None]
