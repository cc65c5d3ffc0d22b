"""The 12 V load's board file, outputs and measurements."""

from pathlib import Path

import pytest

from benchmarks.bench import Bench
from drivers.host import HardwareError
from loadd.boards.catalog import load_board
from loadd.boards.off import switch_off
from loadd.boards.wiring import boot_lines
from loadd.control.progress import State
from loadd.errors import BadInput
from loadd.files import find_named
from loadd.loop.rig import Rig
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.sim.settings import SimSettings

LARGE = "gel-12v-286ah"
BOOT_LINES = [
    "dtparam=strict_gpiod",
    "dtparam=spi=off",
    "dtparam=audio=off",
    "gpio=12,17,22,23,27=op,dl",
    "gpio=5=op,dh",
    "dtoverlay=spi1-3cs,cs0_pin=8,cs1_pin=7,cs2_pin=5",
    "dtoverlay=w1-gpio,gpiopin=4",
]


@pytest.fixture(scope="module")
def spec():
    return load_board("load-12v")


def edited(folder, old, new):
    text = find_named("boards", "load-12v").read_text()
    assert old in text
    (folder / "mine.toml").write_text(text.replace(old, new, 1))
    return str(folder / "mine.toml")


def high_lines(spec, circuit):
    pins = spec.circuit_wiring().outputs
    return {use for use, pin in pins.items() if circuit.is_high(pin)} - {"heartbeat"}


def left_on(spec):
    """A bench as a killed daemon leaves it."""
    host = SimHost(spec, SimSettings(), VirtualClock())
    host.circuit.set("dac_code", 36_000)
    for pin in spec.circuit_wiring().outputs.values():
        host.circuit.pin_changed(pin, True)
    assert host.circuit.current_a > 1
    return host


def test_the_boot_lines_are_those_in_the_docs(spec):
    assert boot_lines([spec.wiring()]) == BOOT_LINES
    assert "\n".join(BOOT_LINES) in (Path(__file__).parents[2] / "docs/load-12v.md").read_text()


def test_the_window_follows_from_the_calibration(spec):
    ratings = spec.ratings()[0]
    assert (ratings.min_voltage_v, ratings.max_voltage_v) == (10.57, 14.86)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("shunt_ohm", "shunt_ohms", "shunt_ohms: unknown key. Did you mean 'shunt_ohm'"),
        ("shunt_ohm = 0.1", "shunt_ohm = nan", "shunt_ohm: must be a number"),
        ("osr = 1024", "osr = 1000", "voltage_adc.osr: must be one of 32, 64"),
        ("relay_pin = 27", "relay_pin = 12", "GPIO 12 is used twice"),
        (", relay_pin = 17", "", r"ranges\[1\]: needs a relay_pin"),
        ("max_current_a = 10", "max_current_a = 4", r"ranges\[1\]: .* higher max_current_a"),
        ("13.0038", "11.0", "calibration.voltage: needs two or more"),
        ("current = [", "current_range4 = [", "calibration.current_range4: unknown key"),
        ("2.078, 2.266", "2.266", r"transistor.curves\[0\].gate_v: needs one rising voltage"),
        ("currents_a = [0", "currents_a = [0.5", "transistor.currents_a: must start at 0"),
        ("temperature_c = 175", "temperature_c = 75", "transistor.curves: must be in order"),
        ("max_temperature_c = 100", "max_temperature_c = 170", "from 20 to 120"),
        ("kp = 0.05", "kp = 5", "gains.kp: must be a number from 0 to"),
    ],
)
def test_a_wrong_value_is_refused_with_its_file_and_key(tmp_path, old, new, words):
    with pytest.raises(BadInput, match=f"mine.toml: .*{words}"):
        load_board(edited(tmp_path, old, new))


def test_a_range_can_have_a_calibration_of_its_own(tmp_path):
    table = "current_range2 = [[333558, 5.5737], [752483, 11.1683]]\ncurrent = ["  # 10 % high
    bench = Bench(edited(tmp_path, "current = [", table), battery=LARGE)
    bench.begin("Discharge at 4 A for 0.5 s", "Discharge at 7.7 A for 1 s")
    for true_a in 4, 7:
        bench.wait(0.4)
        assert bench.circuit.current_a == pytest.approx(true_a, rel=0.002)


def test_opening_switches_off_what_was_left_on(spec):
    host = left_on(spec)
    spec.open(host)
    assert (host.circuit.current_a, high_lines(spec, host.circuit)) == (0, set())


@pytest.mark.parametrize(("adc", "node"), [("voltage", "spidev1.0"), ("current", "spidev1.1")])
def test_a_silent_adc_is_named_and_the_board_is_left_off(spec, adc, node):
    host = left_on(spec)
    host.circuit.inject(f"{adc}-adc-zeros")
    with pytest.raises(HardwareError, match=f"{adc} ADC .*{node}"):
        Rig([(spec, host)])
    assert (host.circuit.current_a, high_lines(spec, host.circuit)) == (0, set())


def test_switch_off_drops_the_lines_even_if_the_dac_cannot_be_reached(spec):
    host = left_on(spec)
    del host.circuit.chips[1, 2]
    (problem,) = switch_off(spec.circuit_wiring(), host)
    assert problem.startswith("DAC: ")
    assert high_lines(spec, host.circuit) == set()


def test_a_failing_dac_still_drops_the_enable_line(monkeypatch):
    bench = Bench(disconnect_fitted=True)
    progress = bench.begin("Discharge at 7 A for 1 min")
    bench.wait(0.3)
    assert high_lines(bench.spec, bench.circuit) == {"enable", "relay 1", "fan"}
    monkeypatch.setattr(bench.circuit.chips[1, 2], "top_speed_hz", 0)
    bench.wait(0.005)
    assert (progress.end_reason, bench.circuit.current_a) == ("hardware", 0)


def test_a_fitted_disconnect_opens_when_the_ticks_stop():
    bench = Bench(disconnect_fitted=True)
    bench.begin("Discharge at 2 A for 1 min")
    bench.wait(0.5)
    assert bench.circuit.current_a > 1.9
    bench.clock.sleep(0.15)
    bench.circuit.now_s()
    assert bench.circuit.current_a == 0


def test_a_fitted_disconnect_stops_a_shorted_transistor():
    bench = Bench(disconnect_fitted=True)
    bench.begin("Discharge at 2 A for 1 min")
    bench.wait(0.3)
    bench.circuit.inject("transistor-short")
    bench.wait(0.035)
    assert bench.circuit.current_a == 0
    assert bench.controller().alarm


def test_the_fan_runs_on_until_the_heatsink_has_cooled():
    bench = Bench(battery=LARGE)
    assert high_lines(bench.spec, bench.circuit) == set()
    bench.run("Discharge at 10.5 A for 10 min")
    bench.wait(1)
    assert high_lines(bench.spec, bench.circuit) == {"fan"}
    for _ in range(300):
        bench.tick(1)
    assert high_lines(bench.spec, bench.circuit) == set()


def test_a_stalled_fan_ends_the_run_before_the_junction_is_too_hot():
    bench = Bench(battery=LARGE)
    bench.circuit.inject("fan-stalled")
    progress = bench.run("Discharge at 10.5 A for 2 hours")[0]
    circuit = bench.circuit
    assert progress.end_reason == "junction_temperature"
    assert circuit.sink_c + circuit.tab_rise_k + circuit.junction_rise_k < 175


def test_an_adc_is_set_up_again_after_a_brown_out():
    bench = Bench()
    bench.circuit.inject("current-adc-brown-out")
    bench.wait(0.1)
    assert "was reset" in bench.controller().reading.fault.message
    bench.wait(0.6)
    assert bench.run("Discharge at 1 A for 1 s")[0].state is State.FINISHED


@pytest.mark.parametrize(("declared_ohm", "error_v"), [(0.05, 0), (0, -0.25)])
def test_lead_compensation_gives_the_voltage_at_the_battery(declared_ohm, error_v):
    bench = Bench(lead_resistance_ohm=0.05)
    progress = bench.begin("Discharge at 5 A for 1 min", lead_resistance_ohm=declared_ohm)
    bench.wait(0.5)
    battery = bench.circuit.batteries[0]
    true_v = battery.source_v - 5 * battery.resistance_ohm
    assert progress.voltage_v == pytest.approx(true_v + error_v, abs=0.001)
