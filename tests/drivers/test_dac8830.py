import pytest

from drivers.dac8830 import Dac8830
from drivers.host import HardwareError, connect_spi
from loadd.sim.chips.dac8830 import SimDac8830
from loadd.sim.chips.spi import SimSpi


@pytest.fixture
def outputs():
    return []


@pytest.fixture
def spi(outputs):
    spi = SimSpi(SimDac8830(outputs.append, shift_register=0xBEEF))
    spi.max_speed_hz = 2_000_000
    return spi


def test_it_starts_and_ends_at_zero(spi, outputs):
    dac = Dac8830(spi)
    dac.write(0x1234)
    dac.write(0xFFFF)
    dac.close()
    assert outputs == [0, 0x1234, 0xFFFF, 0]
    with pytest.raises(OSError, match="Bad file descriptor"):
        dac.write(1)


@pytest.mark.parametrize("code", [-1, 65_536])
def test_a_code_that_would_wrap_is_refused(spi, outputs, code):
    with pytest.raises(ValueError, match="out of range"):
        Dac8830(spi).write(code)
    assert outputs == [0]


def test_the_simulated_chip_mixes_a_short_frame_with_its_old_bits(spi, outputs):
    spi.xfer((0x01,))
    spi.xfer((0xAA, 0x12, 0x34))
    assert outputs == [0xEF01, 0x1234]


def test_the_simulated_bus_refuses_the_pis_default_clock(outputs):
    with pytest.raises(OSError, match="cannot follow"):
        Dac8830(SimSpi(SimDac8830(outputs.append, 0)))


def test_a_bus_that_refuses_its_settings_is_closed_and_named():
    class Stubborn:
        closed = False

        def open_spi(self, bus, device):
            return self

        def __setattr__(self, name, value):
            raise OSError(22, "Invalid argument")

        def close(self):
            Stubborn.closed = True

    with pytest.raises(HardwareError, match=r"/dev/spidev1\.2 refuses mode 0"):
        connect_spi(Stubborn(), 1, 2, 2_000_000)
    assert Stubborn.closed
