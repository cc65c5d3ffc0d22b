"""The driver on the real w1thermsensor, which reads a folder made like the kernel's."""

import math
import os
import shutil
import threading

import pytest

from drivers.ds18b20 import PERIOD_S, Ds18b20Bus
from drivers.linux import LinuxHost
from loadd.boards.thermometers import Thermometers, ThermometersSpec
from loadd.sim.clock import VirtualClock

TAB, ROOM = "00000000000a", "00000000000b"
UNREADABLE = {
    "empty": "",
    "bad CRC": "91 01 4b 46 7f ff 0f 10 26 : crc=25 NO\n91 01 4b 46 7f ff 0f 10 26 t=25062\n",
    "stuck low": "00 00 00 00 00 00 00 00 00 : crc=00 YES\n00 00 00 00 00 00 00 00 00 t=0\n",
    "one line": "91 01 4b 46 7f ff 0f 10 25 : crc=25 YES\n",
}


class W1Host(VirtualClock):
    w1_sensors = LinuxHost.w1_sensors

    def __init__(self, folder):
        super().__init__()
        self.folder = folder

    def write(self, sensor_id, text):
        (self.folder / f"28-{sensor_id}").mkdir(exist_ok=True)
        (self.folder / f"28-{sensor_id}" / "w1_slave").write_text(text)

    def show(self, sensor_id, *values_c):
        """Each value for one reading."""
        for value_c in values_c:
            count = round(value_c * 16).to_bytes(2, "little", signed=True).hex(" ")
            line = f"{count} 4b 46 7f ff 0c 10 25"
            self.write(sensor_id, f"{line} : crc=25 YES\n{line} t={value_c * 1000:.0f}\n")
            self.wait(1)

    def wait(self, readings):
        for _ in range(readings):
            self.sleep(PERIOD_S + 1e-6)


@pytest.fixture
def host(tmp_path, monkeypatch):
    monkeypatch.setenv("W1THERMSENSOR_NO_KERNEL_MODULE", "1")
    monkeypatch.setattr("w1thermsensor.W1ThermSensor.BASE_DIRECTORY", tmp_path)
    return W1Host(tmp_path)


@pytest.fixture
def sensor(host):
    host.show(TAB, 30)
    sensor = Ds18b20Bus(host).sensors[TAB]
    host.wait(3)
    return sensor


@pytest.mark.parametrize("value_c", [25.0625, 17.5, 124.9375])
def test_it_reads_a_temperature_with_its_time(host, sensor, value_c):
    host.show(TAB, value_c)
    assert sensor.latest[:2] == (value_c, host.now_s())


def test_it_follows_a_fall_through_zero(host, sensor):
    host.show(TAB, 20, 10, 0, -10.125)
    assert sensor.latest.value_c == -10.125


@pytest.mark.parametrize("text", UNREADABLE.values(), ids=UNREADABLE)
def test_a_failed_read_keeps_the_old_value_and_its_age_and_polling_goes_on(host, sensor, text):
    before = sensor.latest
    host.write(TAB, text)
    host.wait(3)
    assert sensor.latest == before
    host.show(TAB, 31)
    assert sensor.latest.value_c == 31


@pytest.mark.parametrize("value_c", [-109.9375, 0])
def test_nonsense_and_sudden_falls_are_not_believed(host, sensor, value_c):
    before = sensor.latest
    host.show(TAB, *[value_c] * 10)
    assert sensor.latest == before


@pytest.mark.parametrize("value_c", [85, 115, 127.9375])
def test_heat_is_never_discarded_but_counts_only_three_times_in_a_row(host, sensor, value_c):
    host.show(TAB, value_c, value_c, 30, value_c, value_c)
    assert sensor.latest.sustained_c == 30
    host.show(TAB, value_c)
    assert sensor.latest.sustained_c == value_c


def test_85_degrees_is_a_reset_unless_the_sensor_was_near_it(host, sensor):
    host.show(TAB, 85)
    assert sensor.latest.value_c == 30
    host.show(TAB, 84, 85)
    assert sensor.latest.value_c == 85


def test_reads_are_paced_even_when_they_return_at_once():
    host, times_s, enough = LinuxHost(), [], threading.Event()

    def job():
        times_s.append(host.now_s())
        if len(times_s) == 3:
            enough.set()

    began_s = host.now_s()
    host.every(0.05, job)
    assert enough.wait(30)
    host.close()
    assert times_s[2] - began_s >= 0.099


def test_reads_keep_off_the_core_of_the_loop(monkeypatch):
    host, cores, choose = LinuxHost(), os.sched_getaffinity(0), os.sched_setaffinity
    chosen, read = [], threading.Event()
    monkeypatch.setattr("drivers.linux._CORES", (max(cores), 1001, 1002, 1003))
    monkeypatch.setattr("os.sched_setaffinity", lambda _, cores: chosen.append(cores))
    choose(0, {max(cores)})
    try:
        host.every(60, read.set)
        assert read.wait(30)
    finally:
        host.close()
        choose(0, cores)
    assert chosen[-1] == {1001, 1002, 1003}


def judged(host, readings, **spec):
    thermometers = Thermometers(host, ThermometersSpec(**spec))
    host.wait(readings)
    return thermometers, thermometers.read(host.now_s())


def test_with_no_ids_the_hottest_sensor_rules(host):
    host.show(TAB, 22)
    host.show(ROOM, 48)
    thermal = judged(host, 3)[1]
    assert (thermal.value_c, thermal.sustained_c, thermal.ambient_c) == (48, 48, 22)


def test_a_named_ambient_sensor_is_not_guarded(host):
    host.show(TAB, 22)
    host.show(ROOM, 48)
    thermometers, thermal = judged(host, 3, ambient=f"28-{ROOM.upper()}")
    assert thermal.by_name == {"power_stage": 22, "ambient": 48}
    host.write(ROOM, "")
    host.wait(20)
    assert thermometers.read(host.now_s()).fault is None


def test_a_first_conversion_is_no_fault_and_gives_no_temperature_until_all_have_answered(host):
    host.show(TAB, 40)
    host.show(ROOM, 22)
    polls = []
    host.every = lambda _, job: polls.append(job)
    thermometers = Thermometers(host, ThermometersSpec())
    seen = []
    for poll in reversed(polls):  # the scan, the room's sensor, the tab's
        seen.append(thermometers.read(host.now_s()))
        poll()
        host.sleep(0.75)
    seen.append(thermometers.read(host.now_s()))
    assert [each.value_c for each in seen] == [None, None, None, 40]
    assert not any(each.fault for each in seen)


def test_a_first_read_that_fails_or_never_returns_is_a_fault(host):
    host.write(TAB, "")
    assert f"28-{TAB}" in judged(host, 1)[1].fault.message
    host.every = lambda *_: None
    assert f"28-{TAB}" in judged(host, 4)[1].fault.message


def test_a_sensor_that_is_plugged_in_later_raises_no_fault(host):
    host.show(TAB, 40)
    thermometers = judged(host, 1)[0]
    host.show(ROOM, 22)
    host.every = lambda *_: None  # its first conversion outlasts the test
    host.wait(2)
    thermal = thermometers.read(host.now_s())
    assert ROOM in thermometers._bus.sensors
    assert (thermal.value_c, thermal.fault) == (40, None)


def test_an_empty_bus_names_the_overlay(host):
    thermal = judged(host, 1)[1]
    assert (thermal.value_c, thermal.sustained_c) == (None, -math.inf)
    assert "dtoverlay=w1-gpio,gpiopin=4" in thermal.fault.message


@pytest.mark.parametrize("successor", [TAB, "00000000000c"])
def test_a_vanished_sensor_is_a_fault_until_it_or_a_new_one_appears(host, successor):
    host.show(TAB, 40)
    host.show(ROOM, 22)
    thermometers = judged(host, 1)[0]
    shutil.rmtree(host.folder / f"28-{TAB}")
    host.wait(11)
    assert f"28-{TAB}" in thermometers.read(host.now_s()).fault.message
    host.show(successor, *[35] * 4)
    thermal = thermometers.read(host.now_s())
    assert (thermal.value_c, thermal.fault) == (35, None)
