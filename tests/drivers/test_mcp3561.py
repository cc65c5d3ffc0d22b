import errno
import random

import pytest

from drivers.host import HardwareError
from drivers.mcp3561 import INPUTS, TOP_CODE, Mcp3561, crc16, is_clipped
from loadd.sim.chips.mcp3561 import SimMcp3561
from loadd.sim.chips.spi import SimSpi
from loadd.sim.clock import VirtualClock

CRC_VECTORS = [
    (b"123456789".hex(), 0xFEE8),
    ("13000000", 0x7C06),
    ("13123456", 0x4499),
    ("177fffff", 0xAA07),
    ("1300123456", 0xBF94),
]


class Wired:
    """The driver on a simulated chip whose input is `level`."""

    def __init__(self, clock_hz=4.9152e6, noise=0.0, osr=4096, internal_reference=False):
        self.clock, self.level = VirtualClock(), 1000
        self.chip = SimMcp3561(
            self.clock.now_s, lambda *_: self.level, 0x08, clock_hz, noise, random.Random(1)
        )
        self.spi = SimSpi(self.chip)
        self.spi.max_speed_hz = 2_000_000
        self.adc = Mcp3561(self.clock, self.spi, "ch0", osr, internal_reference)

    def read(self, after_s=0.01):
        self.clock.sleep(after_s)
        return self.adc.read()


def started(**options):
    wired = Wired(**options)
    wired.adc.start()
    return wired


class Canned:
    def __init__(self, reply):
        self.reply = reply

    def xfer(self, values):
        assert tuple(values) == (0x41, 0, 0, 0, 0, 0)
        if isinstance(self.reply, OSError):
            raise self.reply
        return list(bytes.fromhex(self.reply))


@pytest.mark.parametrize(("data", "crc"), CRC_VECTORS)
def test_crc_vectors(data, crc):
    assert crc16(bytes.fromhex(data)) == crc


@pytest.mark.parametrize(
    ("reply", "code", "trouble"),
    [
        ("13 12 34 56 44 99", 0x123456, ""),
        ("13 00 00 00 7c 06", 0, ""),
        ("17 7f ff ff aa 07", None, ""),
        ("13 12 34 57 44 99", None, "bad CRC"),
        ("00 00 00 00 00 00", None, "STATUS 0x00"),
        ("ff ff ff ff ff ff", None, "STATUS 0xFF"),
        ("16 00 00 00 00 00", None, "was reset"),
        (OSError(errno.EIO, "Input/output error"), None, "Input/output error"),
    ],
)
def test_a_frame_is_believed_only_if_it_is_whole_and_new(reply, code, trouble):
    adc = Mcp3561(None, Canned(reply), "ch0", 4096)
    assert adc.read() == code
    assert trouble in adc.trouble
    assert bool(adc.trouble) == bool(trouble)


@pytest.mark.parametrize(("internal", "config0"), [(False, 0x23), (True, 0xE3)])
def test_it_configures_the_registers_of_the_data_sheet(internal, config0):
    registers = started(internal_reference=internal).chip.registers
    assert registers[1:7] == [config0, 0x1C, 0x8B, 0xC4, 0x06, 0x08]
    assert INPUTS["ch0-ch1"] == 0x01


@pytest.mark.parametrize("level", [0, 1, -1, -26_378, 0x7FFFFE, -0x7FFFFF])
def test_codes_are_signed(level):
    wired = started()
    wired.level = level
    assert wired.read() == level
    assert not is_clipped(level)


@pytest.mark.parametrize(("level", "code"), [(9e6, TOP_CODE), (-9e6, -TOP_CODE - 1)])
def test_an_input_past_either_end_is_clipped(level, code):
    wired = started()
    wired.level = level
    assert wired.read() == code
    assert is_clipped(code)


@pytest.mark.parametrize(("clock_hz", "per_second"), [(3.3e6, 201), (6.6e6, 403)])
def test_each_conversion_is_given_once_whatever_the_clock(clock_hz, per_second):
    wired = started(clock_hz=clock_hz)
    assert wired.read(wired.adc.conversion_s + 1e-9) == 1000
    assert sum(wired.read(0.001) is not None for _ in range(1000)) in (per_second - 1, per_second)
    assert not wired.adc.trouble


def test_after_a_brown_out_it_gives_no_zero_until_it_is_started_again():
    wired = started()
    wired.chip.power_cycle()
    assert [wired.read() for _ in range(5)] == [None] * 5
    assert "was reset" in wired.adc.trouble
    wired.adc.start()
    assert wired.read() == 1000
    assert not wired.adc.trouble


def test_it_starts_a_chip_that_was_left_locked_with_fast_commands_off():
    wired = Wired()
    for frame in (0x56, 0x00), (0x5A, 0x23), (0x76, 0x00):
        wired.spi.xfer(frame)
    wired.adc.start()
    assert wired.read() == 1000


@pytest.mark.parametrize("fault", ["zeros", "ones"])
def test_a_missing_chip_is_refused_at_the_start(fault):
    wired = Wired()
    wired.chip.inject(fault)
    with pytest.raises(HardwareError, match="no MCP3561 answers"):
        wired.adc.start()


def test_another_chip_of_the_range_is_refused():
    wired = Wired()
    wired.chip.registers[0xE] = 0x0008
    with pytest.raises(HardwareError, match="id is 0x0008"):
        wired.adc.configure()


def test_a_write_that_does_not_take_is_reported():
    wired = Wired()
    wired.spi.xfer((0x76, 0x00))
    with pytest.raises(HardwareError, match="register 5 reads 0x73 after writing 0x06"):
        wired.adc.configure()


def test_a_noisy_chip_that_repeats_itself_is_frozen():
    wired = started(noise=1)
    assert None not in [wired.read() for _ in range(2000)]
    wired.chip.inject("frozen")
    assert [wired.read() for _ in range(8)][-1] is None
    assert "frozen" in wired.adc.trouble


def test_a_chip_with_no_noise_is_not_taken_for_frozen():
    wired = started()
    assert {wired.read() for _ in range(50)} == {1000}


def test_the_simulated_chip_never_converts_with_its_irq_pin_floating():
    wired = started()
    wired.spi.xfer((0x56, 0x02))
    wired.spi.xfer((0x68,))
    assert wired.read(1.0) is None
