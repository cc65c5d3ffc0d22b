import pytest
from gpiozero.pins.mock import MockFactory

from drivers.host import HardwareError
from drivers.lines import OutputLine
from drivers.linux import LinuxHost, header_chip


class Header:
    def __init__(self):
        self.factory = MockFactory()

    def pin_factory(self):
        return self.factory


@pytest.fixture
def host():
    host = Header()
    yield host
    host.factory.close()


def levels(pin):
    return [bool(each.state) for each in pin.states]


def test_a_line_starts_low_and_is_low_before_it_is_released(host):
    line, pin = OutputLine(host, 17, "relay 1"), host.factory.pin(17)
    line.set(True)
    assert pin.function == "output"
    line.close()
    line.close()
    assert levels(pin) == [False, True, False]
    assert pin.function == "input"


def test_only_force_rewrites_a_level_that_should_be_there(host):
    line, pin = OutputLine(host, 17, "relay 1"), host.factory.pin(17)
    pin.state = True
    line.set(False)
    assert pin.state
    line.force(False)
    assert not pin.state


def test_a_line_that_is_not_fitted_needs_no_pins():
    line = OutputLine(None, None, "enable")
    line.set(True)
    assert line.is_on


def test_a_pin_that_is_taken_is_named(host):
    holder = OutputLine(host, 12, "fan")
    with pytest.raises(HardwareError, match=r"GPIO 12 \(enable\) cannot be claimed"):
        OutputLine(host, 12, "enable")
    holder.close()


def test_a_pin_library_that_cannot_be_opened_gets_a_remedy(monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "no-such-library")
    monkeypatch.setattr("gpiozero.Device.pin_factory", None)
    with pytest.raises(HardwareError, match="python3-lgpio"):
        LinuxHost().pin_factory()


def test_the_header_is_found_by_its_label_and_not_its_number(tmp_path, monkeypatch):
    for number, label in enumerate([b"gpio-brcmstb@107d508500", b"pinctrl-rp1"]):
        (tmp_path / f"gpiochip{number}").write_bytes(bytes(32) + label.ljust(36, b"\0"))
    assert header_chip(tmp_path) is None  # plain files refuse the ioctl
    monkeypatch.setattr("fcntl.ioctl", lambda chip, *_: chip.read())
    assert header_chip(tmp_path) == 1
