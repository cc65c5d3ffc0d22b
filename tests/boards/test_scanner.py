"""An MCP3208 is believed only while it shows signs of life."""

from dataclasses import replace

import pytest

from benchmarks.bench import Bench
from drivers.host import HardwareError
from loadd.boards.catalog import load_board
from loadd.boards.scanner import Scanner
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.sim.settings import SimSettings

SPEC = load_board("cell-analyser")
UNCHECKED = replace(SPEC, adc=replace(SPEC.adc, check_input=None, check_v=None))


def bench(spec=SPEC, **settings):
    return SimHost(spec, SimSettings(**settings), VirtualClock())


def scanner(host, spec=SPEC):
    return Scanner(host, spec.circuit_wiring(), "ADC", spec.adc, spec.adc_inputs())


def polls(adc, count):
    return [adc.poll(0.0) for _ in range(count)]


@pytest.mark.parametrize(
    ("spec", "fault", "words"),
    [
        (SPEC, "zeros", "check input"),
        (SPEC, "ones", "MISO"),
        (SPEC, "stuck", "check input"),
        (SPEC, "frozen", "frozen"),
        (UNCHECKED, "ones", "MISO"),
        (UNCHECKED, "stuck", "one code"),
        (UNCHECKED, "frozen", "frozen"),
    ],
)
def test_a_dead_adc_is_a_fault_until_it_is_back(spec, fault, words):
    host = bench(spec)
    adc = scanner(host, spec)
    assert all(polls(adc, 100))
    host.circuit.inject(f"adc-{fault}")
    polls(adc, 8)
    assert words in adc.fault.message
    assert adc.codes[0] > 900  # the last good value, never zero
    host.circuit.inject(f"adc-{fault}", False)
    assert adc.poll(0.0)
    assert adc.fault is None


def test_two_bad_scans_are_no_fault():
    host = bench()
    adc = scanner(host)
    host.circuit.inject("adc-ones")
    assert polls(adc, 2) == [False, False]
    assert adc.fault is None


@pytest.mark.parametrize("noise", [0, 0.3, 0.6, 0.8, 3])
def test_a_quiet_adc_is_not_taken_for_a_frozen_one(noise):
    assert all(polls(scanner(bench(noise=noise)), 3000))


def test_wild_conversions_do_not_reach_the_mean():
    adc, codes = scanner(bench()), []
    for _ in range(3000):  # with about seven wild conversions on this input
        adc.poll(0.0)
        codes.append(adc.codes[0])
    assert max(codes) - min(codes) < 5


def test_a_missing_adc_is_refused_at_the_start():
    host = bench()
    host.circuit.inject("adc-zeros")
    with pytest.raises(HardwareError, match=r"spidev1\.0.*check input 7"):
        scanner(host)


def test_with_no_check_input_a_silent_adc_still_ends_the_run():
    dry = Bench(UNCHECKED)
    progress = dry.begin("Discharge at 0.2 A until 1 V")
    dry.wait(0.2)
    dry.circuit.inject("adc-zeros")
    dry.wait(0.1)
    assert (progress.state, dry.circuit.current_a) == ("faulted", 0)
