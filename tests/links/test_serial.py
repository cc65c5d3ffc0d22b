import fcntl
import logging
import math
import random
import re
import struct
import threading

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from serial import Serial as Port
from serial.serialposix import TIOCGRS485, TIOCSRS485

from benchmarks.daemon import eventually
from loadd.config.links import Serial
from loadd.control.progress import GAP, Progress
from loadd.errors import BadInput
from loadd.links import running
from loadd.links.news import following
from loadd.links.remote import Remote
from loadd.links.uart.curve import pairs
from loadd.links.uart.frames import FrameReader
from loadd.links.uart.load import FrameTalker
from loadd.links.uart.monitor import report
from loadd.links.uart.ports import SpareHeader, talking
from loadd.service.access import LOCAL
from loadd.views import MonitorStatus, Problem
from tests.links.lab import channel, draws, ended, frame, last_run, start

NAMES = ["A1", "A2", "A3", "A4", "B1", "B2", "B3", "B4", "24V", "12V"]


@pytest.fixture(scope="module")
def service(service_in, tmp_path_factory):
    with service_in(tmp_path_factory.mktemp("serial"), boards=["load-12v", "string-monitor"]) as it:
        eventually(lambda: it.status().monitors)
        yield it


@pytest.fixture
def speak(service, new_terminal):
    """A terminal at which the module's service speaks a protocol."""
    opened = []

    def open_port(protocol, host=None, terminal=None, **more):
        terminal = terminal or new_terminal()
        opened.append(talking(service, [Serial(**terminal.table(protocol, **more))], host))
        opened[-1].__enter__()
        return terminal

    yield open_port
    service.commands.stop_all(LOCAL)
    for each in opened:
        each.__exit__(None, None, None)


def answer(terminal, data):
    terminal.write(data)
    return terminal.until()


def test_a_frame_starts_a_run_with_the_original_stops_and_not_its_gains(speak, service):
    terminal = speak("load-12v")
    line = answer(terminal, frame(1.4, lead=0.02, gains=(0.5, 7, 0.001), minutes=90))
    run = last_run(service)
    assert line == f"OK: run {run.id} is at 1.4 A."
    assert run.step_text == "Discharge at 1.4 A until 11.2 V or until 250 Ah or for 90 min"
    assert (run.log_period_s, run.lead_resistance_ohm, run.started_by) == (0.5, 0.02, "serial")
    assert run.gains is None
    assert "Kp 0.5, Ki 7, Kd 0.001" in run.notes
    assert draws(service, 1.4)
    assert answer(terminal, frame(math.nan, b"?", on=0)).startswith(
        f"STOP: run {run.id} is stopped"
    )
    assert terminal.until() == "OK: the load is off."
    assert draws(service, 0)


def test_a_later_frame_changes_the_run_and_a_new_mode_begins_another(speak, service):
    terminal = speak("load-12v", cut_off_v=11.8, max_ah=5)
    answer(terminal, frame(1))
    first = last_run(service).id
    assert answer(terminal, frame(2, log=0, period_ms=0)) == f"OK: run {first} is at 2 A."
    assert not last_run(service).log_samples
    assert answer(terminal, frame(0.2, b"R")).startswith("REFUSED: ")
    assert draws(service, 2)
    assert answer(terminal, frame(35, b"P")).startswith(f"STOP: run {first} ")
    assert terminal.until() == f"OK: run {first + 1} is at 35 W."
    assert last_run(service).step_text == "Discharge at 35 W until 11.8 V or until 5 Ah"


def test_a_run_that_ends_by_itself_is_announced(speak):
    terminal = speak("load-12v")
    answer(terminal, frame(4, b"R", minutes=0.01))
    assert re.fullmatch(r"STOP: run \d+ is finished, with .* 0.6 s ran out.", terminal.until())


def test_a_frame_does_not_take_over_another_fronts_run(speak, service):
    run = start(service, "Discharge at 1 A until 11.2 V or until 250 Ah")
    assert answer(speak("load-12v"), frame(3)).startswith(f"REFUSED: Run {run.id}, by local")
    assert last_run(service).setpoint == 1


def test_frames_pass_split_at_any_byte_and_among_noise(speak):
    terminal, noise = speak("load-12v"), random.Random(1)
    for cut in range(1, 37):
        data = frame(1 + cut / 100)
        terminal.write_apart(noise.randbytes(cut) + b"\x77", data[:cut], data[cut:])
        assert terminal.until().endswith(f"is at {1 + cut / 100:g} A.")
    terminal.write(frame(9)[:20] + frame(2))
    assert terminal.until() == "REFUSED: The frame's sum is wrong. Send it again."
    assert terminal.until().endswith("is at 2 A.")


NOISE = st.lists(st.binary(max_size=40) | st.sampled_from([b"\x77", b"\x77\x1f", frame()[:30]]))


@settings(suppress_health_check=[HealthCheck.too_slow])
@given(st.lists(st.tuples(NOISE, st.floats(1, 14, width=32)), max_size=5), st.integers(1, 80))
def test_the_reader_finds_every_frame_after_any_noise(parts, size):
    data = b"".join(b"".join(noise) + frame(level) for noise, level in parts)
    reader = FrameReader()
    found = [each for at in range(0, len(data), size) for each in reader.feed(data[at : at + size])]
    assert [each.setpoint for each in found if each] == [level for _, level in parts]


def flipped(bit):
    return (int.from_bytes(frame(), "little") ^ (1 << bit)).to_bytes(37, "little")


F32 = st.floats(width=32)
BYTE = st.integers(0, 255)
ANY_FRAME = st.builds(
    frame,
    F32 | st.just(2.0),
    st.sampled_from([b"C", b"R", b"P", b"V", b"\xff"]),
    st.just(1) | BYTE,
    st.just(1) | BYTE,
    st.integers(0, 65_535),
    st.just(0.0) | F32,
    st.tuples(F32, F32, F32),
    st.just(0.0) | F32,
)


@settings(max_examples=300, suppress_health_check=[HealthCheck.too_slow])
@given(data=ANY_FRAME | st.binary(max_size=200) | st.integers(0, 37 * 8 - 1).map(flipped))
def test_no_bytes_crash_it_and_only_an_accepted_frame_starts_a_run(service, data):
    before = channel(service).last_run_id
    with following(service) as news:
        talker = FrameTalker(Serial("x", "load-12v"), Remote(service, "main", "serial"), news)
        lines = list(talker.hear(data))
    service.commands.stop_all(LOCAL)
    assert all(re.fullmatch(r"(OK|REFUSED|STOP): .*\r\n", line) for line in lines)
    accepted = any(line.startswith("OK: run") for line in lines)
    assert accepted == (channel(service).last_run_id != before)


def test_a_device_that_is_absent_or_unplugged_is_tried_again(speak, service, new_terminal, caplog):
    def times_opened():
        return caplog.text.count("is open")

    caplog.set_level(logging.INFO)
    (terminal := new_terminal()).close()
    speak("load-12v", terminal=terminal)
    assert "cannot be used" in caplog.text
    terminal.plug()
    eventually(lambda: times_opened() == 1)
    answer(terminal, frame(1))
    run_id = last_run(service).id
    terminal.close()
    terminal.plug()
    eventually(lambda: times_opened() == 2)
    assert answer(terminal, frame(2)) == f"OK: run {run_id} is at 2 A."
    assert last_run(service).gaps == []


def read_report(terminal, form, count=10):
    lines = [terminal.until(b"\n\r") for _ in range(count)]
    return {match[1]: float(match[2]) for match in map(re.compile(form).fullmatch, lines)}


def read_aku(terminal):
    return read_report(terminal, r"aku (\w+): (\d+\.\d) mV")


def test_the_monitor_answers_its_three_commands(speak, service):
    terminal = speak("string-monitor")
    terminal.write(b"aku\nVOLTAGE\r\nunknown\naku A1: 12634.5 mV\n\radcvalues\r")
    batteries, taps = read_aku(terminal), read_report(terminal, r"voltage (\w+): (\d+\.\d) mV")
    codes = read_report(terminal, r"adc (\w+): (\d+)", 11)
    inputs = service.status().monitors[0].inputs
    assert list(batteries) == NAMES
    assert batteries == pytest.approx({each.name: 1000 * each.voltage_v for each in inputs}, abs=60)
    assert taps["B4"] == pytest.approx(sum(batteries[name] for name in NAMES[4:8]), abs=60)
    assert codes["B4"] == pytest.approx(taps["B4"] / 59_300 * 4096, rel=0.05)
    assert codes["reference"] == pytest.approx(2.5 / 3.3 * 4096, rel=0.05)


def test_the_monitor_hears_a_command_split_at_any_byte_after_noise_or_with_no_line_end(speak):
    terminal, noise = speak("string-monitor"), random.Random(2)
    for cut in range(1, 10):
        terminal.write_apart(
            noise.randbytes(3000 * cut), b"adcvalues\n"[:cut], b"adcvalues\n"[cut:]
        )
        assert list(read_report(terminal, r"adc (\w+): (\d+)", 11)) == [*NAMES, "reference"]
    terminal.write(b"aku")
    assert list(read_aku(terminal)) == NAMES


def test_a_failed_monitor_says_so_instead_of_giving_numbers():
    failed = MonitorStatus("string-monitor", [], 0, None, Problem("adc", "ADC a is silent."))
    assert report("aku", failed) == ["error: ADC a is silent."]


def test_a_pulse_sends_the_report_with_the_rs485_driver_on_until_it_has_left(speak, monkeypatch):
    host, drained, leave = SpareHeader(), threading.Event(), threading.Event()
    monkeypatch.setattr(Port, "flush", lambda _: (drained.set(), leave.wait(30)))
    terminal = speak("string-monitor", host, rs485_pin=14)
    direction, trigger = map(host.pin_factory().pin, (14, 25))
    assert not direction.state
    trigger.drive_high()
    trigger.drive_low()
    assert list(read_aku(terminal)) == NAMES
    assert drained.wait(30)
    assert direction.state
    leave.set()
    eventually(lambda: not direction.state)
    assert [each.state for each in direction.states] == [False, True, False]


def test_the_kernel_can_switch_the_rs485_direction(speak, monkeypatch):
    flags, real = [], fcntl.ioctl

    def ioctl(port, request, data, *more):
        if request == TIOCSRS485:
            flags.append(struct.unpack_from("I", data)[0])
        return 0 if request in (TIOCGRS485, TIOCSRS485) else real(port, request, data, *more)

    monkeypatch.setattr(fcntl, "ioctl", ioctl)
    speak("string-monitor", rs485_rts=True)
    assert flags[-1] == 0b011  # enabled, with RTS high while sending and low afterwards


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"protocol": "load-12v", "channel": "mian"}, r"serial\[0\].channel: .*'main'"),
        ({"protocol": "string-monitor", "board": "load-12v"}, r"serial\[0\].board: .*no monitor"),
        ({"protocol": "pwm-load", "rs485_pin": 17}, "GPIO 17 is used twice"),
    ],
)
def test_a_port_that_does_not_suit_the_bench_is_an_error_at_start_up(speak, table, message):
    with pytest.raises(BadInput, match=message):
        speak(**table)


def test_the_pwm_load_reports_as_a_table_and_as_text(linked, new_terminal):
    table, text = new_terminal(), new_terminal()
    ports = [table.table("pwm-load", period_s=4), text.table("pwm-load", report="text", period_s=4)]
    service, _ = linked(boards=["pwm-load"], serial=ports, sim={"speed": 4})
    table.write(random.Random(3).randbytes(500))
    start(service, "Discharge at 500 mA for 1 h")
    assert table.until() == "time;Current, mA;Voltage,mV;mAh;mwh;mW"
    row = table.until()
    assert re.fullmatch(r"\d+;\d+;\d+;\d+\.\d\d;\d+\.\d\d", row)
    time_s, current_ma, voltage_mv, mah, mwh = map(float, row.split(";"))
    assert (current_ma, voltage_mv) == pytest.approx(
        (500, 1000 * channel(service).voltage_v), rel=0.05
    )
    assert 500 * (time_s - 2) / 3600 < mah < 500 * (time_s + 0.5) / 3600
    assert mwh == pytest.approx(mah * voltage_mv / 1000, rel=0.05)
    form = r"Current:\d+ mA|Voltage:\d+ mV|mah:\d+\.\d\d|mwh:\d+\.\d\d|Mosfet Power:(\d+)"
    duty = re.fullmatch(form.replace("|", "\r\n"), text.until(b"\r\nCalcs/interval:"))[1]
    assert int(duty) == pytest.approx(channel(service).drive_code / 64, abs=30)
    assert int(text.until()) > 0

    service.commands.stop_all(LOCAL)
    start(service, "Discharge at 2 W until 1 V")
    table.until(b"mW\r\n")
    assert float(table.until().split(";")[5]) == pytest.approx(2000, rel=0.05)
    text.until(b"Power,mW:")
    assert float(text.until()) == pytest.approx(2000, rel=0.05)


def test_the_analyser_sends_a_runs_curve_when_asked(new_service, new_terminal):
    terminal = new_terminal()
    ports = [terminal.table("cell-analyser")]
    service = new_service(boards=["cell-analyser"], serial=ports, sim={"speed": 500})
    run = ended(service, start(service, "Discharge at 500 mA for 190 s").id)
    volts = {round(each.test_time_s): each.voltage_v for each in service.history.samples(run.id)}
    with running(service) as links:
        terminal.write(b"noise\n\xff")
        links.send_curve(run.id)
        numbers = [float(terminal.until(b",")) for _ in range(6)]
    assert numbers == pytest.approx([1, volts[60], 2, volts[120], 3, volts[180]], abs=0.006)
    assert not terminal.heard


def test_a_curve_has_no_points_in_a_gap():
    blank = Progress().sample()
    rows = [
        (0, 1.6, ""),
        (60, 1.52, ""),
        (61, 1.5, ""),
        (130, 1.5, GAP),
        (300, 1.5, GAP),
        (301, 1.51, ""),
    ]
    samples = [blank._replace(test_time_s=t, voltage_v=v, step_type=kind) for t, v, kind in rows]
    assert "".join(pairs(samples)) == "1,1.52,5,1.51,"
