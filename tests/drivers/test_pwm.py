"""Hardware PWM, on a made-up sysfs and on the simulated channel."""

import errno

import pytest

from drivers.host import HardwareError
from drivers.pwm import Pwm
from drivers.sysfs_pwm import SysfsPwm
from loadd.sim.chips.pwm import SimPwm

PI_4 = {"pwmchip0": "fe20c800.pwm", "pwmchip2": "fe20c000.pwm"}
PI_5 = {"pwmchip0": "1f0009c000.pwm", "pwmchip2": "1f00098000.pwm"}


def sysfs(root, chips):
    for chip, device in chips.items():
        (root / device).mkdir()
        (root / chip).mkdir()
        (root / chip / "device").symlink_to(root / device)
    return root


def exported(folder):
    folder.mkdir()
    for name, value in {"period": 0, "duty_cycle": 0, "enable": 0, "polarity": "normal"}.items():
        (folder / name).write_text(f"{value}\n")


@pytest.mark.parametrize(
    ("chips", "pin", "number"), [(PI_4, 12, 0), (PI_4, 19, 1), (PI_5, 13, 1), (PI_5, 18, 2)]
)
def test_the_chip_is_found_by_its_device_and_udev_is_awaited(tmp_path, chips, pin, number):
    folder, waits = sysfs(tmp_path, chips) / f"pwmchip2/pwm{number}", []

    def sleep(seconds):
        waits.append(seconds)
        if len(waits) == 3:
            exported(folder)

    channel = SysfsPwm(pin, tmp_path, sleep)
    Pwm(channel, 2000).set(0.25)
    assert (tmp_path / "pwmchip2/export").read_text() == str(number)
    found = [channel.read(name) for name in ("period", "duty_cycle", "enable")]
    assert found == ["500000", "125000", "1"]
    channel.close()


def test_the_wait_after_an_export_is_bounded(tmp_path):
    waits = []
    with pytest.raises(HardwareError, match="group 'gpio'"):
        SysfsPwm(12, sysfs(tmp_path, PI_5), waits.append)
    assert 1 < sum(waits) < 3


def test_the_fans_chip_is_never_taken(tmp_path):
    with pytest.raises(HardwareError, match="GPIO 12"):
        SysfsPwm(12, sysfs(tmp_path, {"pwmchip0": "1f0009c000.pwm"}))


@pytest.mark.parametrize("frequency_hz", [20_000, None])
def test_opening_stops_what_a_dead_owner_left_running(frequency_hz):
    duties = []
    channel = SimPwm(duties.append)
    Pwm(channel, 100).set(0.9)
    assert duties[-1] == pytest.approx(0.9)
    duties.clear()
    Pwm(channel, frequency_hz)
    assert set(duties) == {0}


def test_switching_off_a_channel_that_was_never_set_up():
    channel = SimPwm(lambda duty: None)
    Pwm(channel, None).close()
    assert channel.read("enable") == "0"


def test_an_inverted_channel_is_put_right():
    duties = []
    channel = SimPwm(duties.append)
    for name, value in ("period", "1000"), ("polarity", "inversed"), ("enable", "1"):
        channel.write(name, value)
    Pwm(channel, 2000).set(0.25)
    assert duties[-1] == 0.25


def test_a_duty_that_cannot_be_zeroed_is_disabled_and_reported():
    class Stubborn(SimPwm):
        def write(self, attribute, value):
            if (attribute, value) == ("duty_cycle", "0") and duties and duties[-1]:
                raise OSError(errno.EIO, "Input/output error")
            super().write(attribute, value)

    duties = []
    pwm = Pwm(Stubborn(duties.append), 2000)
    pwm.set(0.5)
    with pytest.raises(OSError, match="Input/output"):
        pwm.close()
    assert duties[-1] == 0
