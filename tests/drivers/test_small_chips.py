"""The MCP3208, MCP4921 and LM35, against their data sheets' frames and the simulated chips."""

import random

import pytest

from drivers import lm35
from drivers.host import HardwareError
from drivers.mcp3208 import Mcp3208
from drivers.mcp4921 import Mcp4921
from loadd.sim.chips.mcp3208 import SimMcp3208
from loadd.sim.chips.mcp4921 import SimMcp4921
from loadd.sim.chips.spi import SimSpi


class Wire:
    def __init__(self, reply=(0, 0, 0)):
        self.reply, self.sent, self.closed = reply, [], False

    def xfer(self, values):
        self.sent.append(tuple(values))
        return list(self.reply)

    def close(self):
        self.closed = True


def quiet_adc(codes):
    inputs = {number: lambda code=code: code for number, code in codes.items()}
    return SimMcp3208(lambda: None, inputs, 1.0, 0.0, random.Random(1))


@pytest.mark.parametrize(
    ("number", "frame"), [(0, (6, 0, 0)), (3, (6, 0xC0, 0)), (4, (7, 0, 0)), (7, (7, 0xC0, 0))]
)
def test_mcp3208_frames_and_ignores_the_undefined_bits(number, frame):
    wire = Wire((0xFF, 0xEA, 0xBC))
    assert Mcp3208(wire).read(number) == 0xABC
    assert wire.sent == [frame]


def test_mcp3208_with_miso_high_is_no_reading():
    with pytest.raises(HardwareError, match="MISO"):
        Mcp3208(Wire((0xFF, 0xFF, 0xFF))).read(0)


def test_mcp3208_at_the_pis_default_clock_is_no_reading():
    with pytest.raises(HardwareError, match="cannot be reached"):
        Mcp3208(SimSpi(quiet_adc({0: 100}))).read(0)


def test_simulated_mcp3208_answers_any_framing_and_clips():
    chip = quiet_adc({0: 5000, 2: 0xA01, 3: 0x001})
    assert chip.transfer((0x06, 0x00, 0))[1:] == [0xEF, 0xFF]
    assert chip.transfer((0x06, 0x80, 0, 0, 0))[1:] == [0xEA, 0x01, 0x00, 0xA0]  # then its mirror
    assert chip.transfer((0xD0, 0, 0))[:2] == [0xFD, 0x40]  # the start bit first
    assert chip.transfer((0x04, 0x80, 0))[1:] == [0xEA, 0x00]  # 2 against 3


def test_mcp4921_starts_and_ends_at_a_driven_zero():
    wire = Wire()
    dac = Mcp4921(wire)
    dac.write(0xABC)
    dac.close()
    assert wire.sent == [(0x30, 0), (0x3A, 0xBC), (0x30, 0)]
    assert wire.closed


@pytest.mark.parametrize("code", [-1, 4096])
def test_mcp4921_refuses_a_code_that_would_spill(code):
    with pytest.raises(ValueError, match="out of range"):
        Mcp4921(Wire()).write(code)


def test_simulated_mcp4921_obeys_its_control_bits():
    shares = []
    chip = SimMcp4921(shares.append)
    for frame in (0x34, 0), (0x14, 0), (0x24, 0), (0xB8, 0), (0x38,), (0x38, 0, 0x3F):
        chip.transfer(frame)
    assert shares == [0.25, 0.5, 0, 0.5]


@pytest.mark.parametrize(("volts", "degrees"), [(0.25, 25), (1.0, 100), (0.002, None), (3.3, None)])
def test_lm35(volts, degrees):
    assert lm35.temperature_c(volts) == pytest.approx(degrees)
