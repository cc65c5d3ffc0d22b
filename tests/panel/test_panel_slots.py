import contextlib

import pytest

from benchmarks.daemon import eventually
from loadd.loop.messages import Inject
from loadd.panel.slots import CHOOSING_S, Slot
from loadd.service.access import LOCAL

DARK, CHARGING, DISCHARGING, BOTH = (False, False), (True, False), (False, True), (True, True)
BENCH = {"boards": ["charger"], "sim": {"battery": "nimh-800", "soc": 0.5}}
GENTLE = {"name": "Gentle", "battery": "nimh-800", "steps": ["Charge at 100 mA for 1 h"]}


class Finger:
    def __init__(self, service, name):
        self.service, self.slot, self.now_s = service, Slot(service, name), 1000.0

    def wait(self, seconds):
        self.now_s += seconds
        self.slot.tick(self.service.status(), self.now_s)

    def press(self, times=1, held=False):
        for _ in range(times):
            self.wait(0.25)
            self.slot.press(held)
        self.wait(CHOOSING_S)
        return self.slot.run

    def lights(self):
        """What the LEDs do over two seconds."""
        return {self.wait(0.25) or self.slot.leds() for _ in range(8)}

    def teach(self, program):
        run = self.service.commands.start(program | {"channel": self.slot.name}, LOCAL)
        self.wait(0)
        self.service.commands.stop(run.id, LOCAL)
        return run.id


@pytest.fixture
def finger(service):
    return Finger(service, "slot1")


def test_the_button_goes_round_charging_discharging_and_waiting(finger):
    finger.teach(GENTLE)
    assert finger.lights() == {DARK}
    assert (finger.press().name, finger.lights()) == ("Gentle", {CHARGING})
    run = finger.press()
    assert (run.name, run.battery.name, finger.lights()) == ("Discharge", "nimh-800", {DISCHARGING})
    assert (finger.press(), finger.lights()) == (None, {DARK})


def test_two_presses_pass_over_charging_and_holding_stops(finger, service):
    finger.teach(GENTLE)
    assert finger.press(2).name == "Discharge"
    assert len(service.history.find().runs) == 2
    assert finger.press(2).name == "Gentle"
    assert finger.press(held=True) is None


def test_a_slot_that_knows_no_battery_refuses(finger, service, caplog):
    assert finger.press() is None
    assert finger.lights() == {BOTH, DARK}
    assert "knows no battery" in caplog.text
    assert service.history.find().runs == []


def test_another_battery_never_gets_the_last_ones_charge(finger):
    finger.teach(GENTLE)
    finger.teach({"battery": "alkaline-aa", "steps": ["Rest for 1 h"]})
    assert finger.press() is None
    assert finger.lights() == {BOTH, DARK}
    assert finger.press(2).battery.name == "alkaline-aa"


def test_an_undescribed_battery_keeps_only_its_latest_program(finger):
    finger.teach({"steps": ["Charge at 100 mA for 1 h"], "limits": {"max_voltage_v": 1.6}})
    finger.teach({"steps": ["Discharge at 4.5 Ohm until 1 V"]})
    assert finger.press() is None
    assert finger.press(2).step_text == "Discharge at 4.5 Ohm until 1 V"


def test_the_second_slot_queues_for_the_charge_circuit(finger, service):
    other = Finger(service, "slot2")
    finger.teach(GENTLE), other.teach(GENTLE)
    finger.press()
    assert other.press() is None
    assert other.lights() == {CHARGING, DARK}
    finger.press()
    eventually(lambda: other.lights() == {CHARGING})
    assert finger.lights() == {DISCHARGING}


def test_a_fault_blinks_until_a_press_which_starts_nothing(finger, service):
    finger.teach(GENTLE)
    finger.press()
    fault = next(each for each in service.sim_faults()["charger"] if "battery-removed" in each)
    with contextlib.ExitStack() as stack:
        stack.callback(service.inject, Inject("charger", fault, False))
        service.inject(Inject("charger", fault))
        eventually(lambda: finger.lights() == {CHARGING, DISCHARGING})
    assert (finger.press(), finger.lights()) == (None, {DARK})
    eventually(lambda: service.status().channels[0].voltage_v)


def test_a_slot_remembers_through_a_restart_and_the_loss_of_its_run(service_in, tmp_path, front_of):
    with service_in(tmp_path, **BENCH) as service:
        finger = Finger(service, "slot2")
        finger.teach(GENTLE | {"name": "Older"})
        service.history.delete(finger.teach(GENTLE), LOCAL)
    with service_in(tmp_path, **BENCH) as service, front_of(service) as front:
        assert not any(each.run for each in service.status().channels)
        front.press("button2")
        assert eventually(lambda: service.status().channels[1].run).name == "Gentle"
        eventually(
            lambda: [name for name, lit in front.sim.view().leds.items() if lit] == ["charge2"]
        )
