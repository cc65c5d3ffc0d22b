from dataclasses import replace

import pytest

from benchmarks.daemon import eventually
from loadd.errors import Unavailable
from loadd.panel.curve import CurveSender
from loadd.panel.menus import ButtonMenu
from loadd.service.access import LOCAL

BENCH = {"boards": ["cell-analyser"]}


@pytest.fixture
def new_hand(service, hand_on):
    class Potentiometer(hand_on):
        share = 0.5

        def status(self):
            status = super().status()
            return replace(status, channels=[replace(status.channels[0], knob=self.share)])

    return lambda send=None: Potentiometer(
        service, ButtonMenu, (20, 4), curve=send and CurveSender(send)
    )


def test_the_button_steps_through_the_modes_and_starts_nothing(new_hand, service):
    hand = new_hand()
    assert hand.lines[1:] == [" 0.100A CC       OFF", "Cut-off 1.000V", "Hold to start"]
    shown = [hand.press("push")[1].removesuffix("OFF").strip() for _ in range(5)]
    assert shown == ["16.000Ω CR", "0.170W CP", "0.100A Pulse", "192.0.2.7:8470", "0.100A CC"]
    assert service.history.find().runs == []


def test_the_potentiometer_spans_the_board_and_moves_a_run(new_hand, service):
    hand = new_hand()
    for hand.share, level in ((0, "0.005A"), (1, "2.000A"), (0.5, "0.100A")):
        assert level in hand.wait(0)[1]
    lines = hand.press("hold")
    assert [line[-2:] for line in lines[1:3]] == ["ON", "Wh"]
    assert lines[3].startswith("0:00:")
    assert lines[3].endswith("J")
    hand.share = 0.6
    hand.wait(0), hand.wait(0), hand.wait(1)
    assert service.status().channels[0].run.setpoint == 0.18


def test_a_run_that_outlived_the_panel_keeps_its_level(new_hand, service):
    new_hand().press("hold")
    hand = new_hand()
    service.commands.edit(service.status().channels[0].run_id, {"setpoint": 0.05}, LOCAL)
    for hand.share in (0.5, 0.501, 0.499, 0.5):
        hand.wait(1)
    assert service.status().channels[0].run.setpoint == 0.05


def test_after_a_run_the_button_sends_its_curve_once_and_again_when_held(new_hand, service):
    sent = []
    hand = new_hand(sent.append)
    assert hand.press("hold hold")[1].startswith("Stopped")
    run_id = service.status().channels[0].last_run_id
    for count, key in ((1, "push"), (2, "hold")):
        hand.press(key)
        hand.until("Sent")
        assert sent == [run_id] * count
        assert hand.wait(5)[1].startswith("Stopped")
    assert hand.press("push")[3] == "Hold to start"
    assert len(sent) == 2


def test_a_serial_port_that_fails_is_named(new_hand):
    def send(_):
        raise Unavailable("The port is gone.")

    hand = new_hand(send)
    hand.press("hold hold push")
    assert "port" in " ".join(hand.until("Not sent."))


def test_without_a_serial_port_the_button_goes_back_to_the_modes(new_hand):
    assert new_hand().press("hold hold push")[3] == "Hold to start"


def test_one_button_resumes_a_paused_run(new_hand, service):
    hand = new_hand()
    hand.press("hold")
    service.commands.pause(service.status().channels[0].run_id)
    assert ">Resume" in hand.press("push push")
    hand.press("hold")
    eventually(lambda: service.status().channels[0].output_on)
    assert hand.wait(0)[1].endswith(" ON")
