import re

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from benchmarks.regulation_charger import ChargerBench
from loadd.boards.catalog import load_board
from loadd.boards.off import switch_off
from loadd.control.progress import State
from loadd.control.signals import Drive
from loadd.errors import BadInput
from loadd.files import find_named
from loadd.program.steps import Direction

CHARGE, DISCHARGE = "Charge at 1 A for 1 min", "Discharge at 4.5 Ohm for 1 min"
THREE_SLOTS = [
    ('"slot2"]', '"slot2", "slot3"]'),
    (
        "lm35_input = 7 },",
        "lm35_input = 7 },\n"
        "{ charge_relay_pin = 9, discharge_relay_pin = 10, voltage_input = 8, lm35_input = 9 },",
    ),
    ("# The LM350,", "[[adcs]]\nbus = 1\ndevice = 1\ncs_pin = 7\nreference_v = 1.25\n#"),
]


def edited(folder, *changes):
    text = find_named("boards", "charger").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (path := folder / "mine.toml").write_text(text)
    return load_board(str(path))


def two_runs(first, second, **settings):
    bench = ChargerBench("liion-2100", soc=0.5, **settings)
    channels = bench.spec.channels
    return bench, bench.begin(first, channel=channels[0]), bench.begin(second, channel=channels[-1])


def test_one_slot_charges_while_the_other_discharges():
    bench, charging, discharging = two_runs(CHARGE, DISCHARGE)
    bench.wait(6)
    assert bench.circuit.currents_a == pytest.approx([1, -3.78 / 4.6], rel=0.01)
    assert [charging.current_a, discharging.current_a] == pytest.approx(
        bench.circuit.currents_a, 0.005
    )
    bench.circuit.inject("slot2-sensor-hot")
    bench.wait(0.2)
    assert (charging.state, discharging.end_reason) == (State.RUNNING, "max_temperature")
    assert bench.circuit.currents_a == pytest.approx([1, 0], abs=0.005)


@pytest.mark.parametrize("step", [CHARGE, DISCHARGE])
def test_the_board_refuses_a_second_slot_on_one_circuit(step):
    bench, first, second = two_runs(step, step)
    bench.wait(5)
    assert (first.state, second.end_reason) == (State.RUNNING, "circuit_busy")
    assert bench.circuit.batteries[1].drawn_ah == 0
    assert bench.controller("slot2").reading.fault is None


@pytest.mark.parametrize("step", [CHARGE, DISCHARGE])
def test_the_next_slot_may_start_the_moment_that_one_stops(step):
    bench = ChargerBench("liion-2100", soc=0.5)
    bench.begin(step, channel="slot2")
    bench.wait(5)
    bench.controller("slot2").end(State.STOPPED, None)
    progress = bench.begin(step, channel="slot1")
    bench.wait(5)
    assert progress.state is State.RUNNING, progress.end_message
    assert [abs(each) > 0.8 for each in bench.circuit.currents_a] == [True, False]
    assert bench.controller("slot2").alarm is None


@pytest.mark.parametrize(("way", "step"), [("charge", CHARGE), ("discharge", DISCHARGE)])
def test_no_slot_joins_a_battery_that_a_welded_relay_has_left_on(way, step):
    bench = ChargerBench("liion-2100", soc=0.5)
    bench.circuit.inject(f"slot1-{way}-relay-welded")
    bench.wait(0.3)
    progress = bench.begin(step, channel="slot2")
    bench.wait(2)
    assert "welded" in progress.end_message
    assert bench.circuit.batteries[1].drawn_ah == 0
    assert bool(bench.controller("slot1").alarm) is (way == "discharge")


MOVES = st.tuples(
    st.integers(0, 1),
    st.sampled_from(list(Direction)),
    st.sampled_from([False] * 5 + [True]),
    # Ticks that are shorter than a relay's travel, and enough long ones to connect a charge.
    st.sampled_from([(1, 0.003), (4, 0.003), (10, 0.003), (3, 0.01), (16, 0.05)]),
)


@settings(max_examples=40)
@example([(0, Direction.CHARGE, False, (16, 0.05)), (0, Direction.DISCHARGE, False, (20, 0.003))])
@given(st.lists(MOVES, min_size=8, max_size=20))
def test_whatever_is_asked_no_relays_close_against_each_other(moves):
    """The ports are driven directly, so nothing above the board can be what keeps them apart."""
    bench = ChargerBench()
    bench.rig.close()
    board, circuit = bench.spec.open(bench.host), bench.circuit
    pins = [(each.charge_relay_pin, each.discharge_relay_pin) for each in bench.spec.slots]
    asked = [(Drive(), False)] * 2

    def check():
        live = [[circuit.is_high(pin) or circuit.is_closed(pin) for pin in slot] for slot in pins]
        assert not any(all(slot) for slot in live)
        assert not any(all(way) for way in zip(*live, strict=True))

    circuit.changed = check
    for slot, way, alarm, (ticks, tick_s) in moves:
        asked[slot] = (Drive(way, fine=3.0), alarm)
        for _ in range(ticks):
            bench.clock.sleep(tick_s)
            for port, (drive, alarmed) in zip(board.ports, asked, strict=True):
                port.read(bench.clock.now_s())
                port.write(drive, alarmed)
                check()
    board.close()


def test_off_needs_only_the_wiring():
    bench, _, _ = two_runs(CHARGE, DISCHARGE)
    bench.wait(5)
    bench.host._header = None  # as for another process, which holds no pin yet
    assert switch_off(bench.spec.circuit_wiring(), bench.host) == []
    bench.clock.sleep(0.02)
    bench.circuit.now_s()
    assert (bench.circuit.currents_a, bench.circuit.gate_duty) == ([0, 0], 0)


def test_a_third_slot_takes_only_the_board_file(tmp_path):
    bench, _, third = two_runs(DISCHARGE, CHARGE, board=edited(tmp_path, *THREE_SLOTS))
    bench.wait(5)
    assert third.current_a == pytest.approx(1, rel=0.01)
    assert bench.circuit.currents_a == pytest.approx([-0.82, 0, 1], abs=0.01)
    assert bench.controller("slot3").reading.thermal.value_c == pytest.approx(23, abs=0.2)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        (THREE_SLOTS[1:], "needs 3 name(s)"),
        (THREE_SLOTS[:2], "input 9 is on ADC 2"),
        (THREE_SLOTS[2:], "nothing is wired to it"),
        ([("lm35_input = 7", "lm35_input = 3")], "input 3 is used twice"),
        ([("discharge_relay_pin = 27", "discharge_relay_pin = 17")], "GPIO 17 is used twice"),
        ([("pwm_pin = 13", "pwm_pin = 18")], "PWM channel 0 is used twice"),
        ([("max_voltage_v = 9.4", "max_voltage_v = 12")], "9.49 V at most"),
    ],
)
def test_a_board_file_that_cannot_work_is_explained(tmp_path, changes, complaint):
    with pytest.raises(BadInput, match=re.escape(complaint)):
        edited(tmp_path, *changes)
