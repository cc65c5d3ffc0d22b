"""The real gpiozero's lgpio factory, which lets go of pins otherwise than its mock does."""

import sys
from pathlib import Path

import pytest

from drivers.controls import Encoder, PushButton
from drivers.lines import OutputLine, SinkLine
from drivers.linux import LinuxHost
from loadd.boards.off import switch_off
from loadd.boards.wiring import Wiring
from loadd.sim.clock import VirtualClock

PI_4 = 0xC03111
OUTPUTS = Wiring(outputs={"enable": 22, "relay": 17})


@pytest.fixture
def lgpio(tmp_path, monkeypatch):
    monkeypatch.delenv("GPIOZERO_PIN_FACTORY", raising=False)
    monkeypatch.setattr("gpiozero.pins.local.get_pi_revision", lambda: PI_4)
    monkeypatch.setattr("gpiozero.pins.local.LocalPiFactory.pins", {})
    monkeypatch.syspath_prepend(Path(__file__).parent / "stand_in")
    monkeypatch.chdir(tmp_path)
    modules = "lgpio", "gpiozero.pins.lgpio", "drivers.header"
    for name in modules:
        monkeypatch.delitem(sys.modules, name, raising=False)
    LinuxHost(0).pin_factory()
    yield sys.modules["lgpio"]
    for name in modules:
        sys.modules.pop(name, None)


@pytest.fixture
def host(lgpio):
    host, clock = LinuxHost(0), VirtualClock()
    host.now_s, host.sleep, host.every = clock.now_s, clock.sleep, clock.every
    return host


def test_switching_off_leaves_the_lines_to_the_next_process_and_the_panel_as_it_was(lgpio, host):
    led = OutputLine(LinuxHost(0), 24, "LED")
    for _ in range(3):
        lgpio.levels |= {17: 1, 22: 1}
        assert switch_off(OUTPUTS, LinuxHost(0)) == []
        assert (lgpio.levels[17], lgpio.levels[22]) == (0, 0)
        assert list(lgpio.held) == [24]
    led.set(True)
    assert lgpio.levels[24]
    assert lgpio.handles == [0]
    led.close()


def test_a_released_output_is_pulled_down(lgpio, host):
    OutputLine(host, 17, "relay").close()
    assert lgpio.pulls[17] == lgpio.SET_PULL_DOWN


def test_a_sink_line_floats_with_no_pull(lgpio, host):
    line = SinkLine(host, 17, "divider")
    line.set(low=False)
    assert lgpio.held[17] == lgpio.SET_PULL_NONE
    line.close()


def test_keys_let_go_of_their_lines_and_their_callbacks(lgpio, host):
    keys = PushButton(host, 6, "menu", print), Encoder(host, (24, 25), print)
    assert set(lgpio.callbacks) == {6, 24, 25}
    for key in keys:
        key.close()
    assert lgpio.held == lgpio.callbacks == {}


def test_the_fifo_is_not_made_in_the_working_directory(lgpio, tmp_path):
    assert Path.cwd() == tmp_path
    assert list(tmp_path.iterdir()) == []


def test_off_waits_for_a_dying_holder_but_not_with_the_other_lines(lgpio, host):
    relay_off_s = []

    def die():
        if lgpio.levels.get(17) == 0:
            relay_off_s.append(host.now_s())
        if host.now_s() > 0.5:
            lgpio.elsewhere.clear()

    lgpio.elsewhere.add(22)
    host.every(0.01, die)
    assert switch_off(OUTPUTS, host) == []
    assert lgpio.levels[22] == 0
    assert relay_off_s[0] < 0.1


def test_off_names_a_line_that_stays_held(lgpio, host):
    lgpio.elsewhere.add(22)
    (problem,) = switch_off(OUTPUTS, host)
    assert "GPIO 22 (enable) cannot be claimed" in problem
    assert host.now_s() < 2
