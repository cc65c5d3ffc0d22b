"""Microchip MCP3561 and MCP3561R: a 24-bit delta-sigma ADC, converting continuously."""

from collections.abc import Sequence

from drivers.host import HardwareError, Host, Spi

TOP_CODE = 0x7FFFFF
OSRS = (32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 20480, 24576, 40960, 49152, 81920, 98304)  # fmt: skip  # noqa: E501
INPUTS = {"ch0": 0x08, "ch1": 0x18, "ch0-ch1": 0x01, "ch1-ch0": 0x10}
_SLOWEST_DMCLK_HZ = 3.3e6 / 4  # the internal oscillator may run at up to twice this

_CONFIG0, _CONFIG1, _CONFIG2, _CONFIG3, _IRQ, _MUX, _LOCK, _ID = 1, 2, 3, 4, 5, 6, 0xD, 0xE
_DEVICE = 1 << 6
_READ, _WRITE = 0b01, 0b10
_START, _RESET = 0x68, 0x78
_READ_DATA = (_DEVICE | _READ, 0, 0, 0, 0, 0)  # answered by STATUS, 24 bits and the CRC
READ_BYTES = len(_READ_DATA)
_STATUS_MASK, _STATUS_VALID, _NO_NEW_DATA, _NO_RESET = 0xF8, 0x10, 0x04, 0x01
_FAMILY = (0x0C, 0x0D, 0x0F)  # MCP3561, MCP3562, MCP3564
_FROZEN_REPEATS = 8


def _crc_of_byte(value: int) -> int:
    value <<= 8
    for _ in range(8):
        value = (value << 1 ^ 0x8005 if value & 0x8000 else value << 1) & 0xFFFF
    return value


_CRC = tuple(_crc_of_byte(value) for value in range(256))


def crc16(data: Sequence[int]) -> int:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC[crc >> 8 ^ byte]
    return crc


class Mcp3561:
    """`read` gives each conversion once. When it gives None, `trouble` may say why."""

    def __init__(
        self, host: Host, spi: Spi, inputs: str, osr: int, internal_reference: bool = False
    ) -> None:
        self._host = host
        self._spi = spi
        self._registers = {
            _IRQ: 0x06,  # first: with its IRQ pin floating, the chip never finishes a conversion
            # Documents differ on which of bits 7 and 6 selects the reference, so set them alike.
            _CONFIG0: 0xE2 if internal_reference else 0x22,  # internal clock, standby
            _CONFIG1: OSRS.index(osr) << 2,
            _CONFIG2: 0x8B,  # gain 1
            _CONFIG3: 0xC4,  # continuous, 24 bits, CRC on reads
            _MUX: INPUTS[inputs],
        }
        self.period_s = osr / _SLOWEST_DMCLK_HZ  # at the longest
        self.conversion_s = (3 * osr if osr <= 512 else osr + 1024) / _SLOWEST_DMCLK_HZ
        self.trouble = ""
        self._code = self._change = self._repeats = self._zigzag = 0
        self._noisy = False

    def start(self) -> None:
        """Bring the chip from any state to converting."""
        self.reset()
        self._host.sleep(0.001)
        self.configure()

    def reset(self) -> None:
        """Wait 1 ms before `configure`."""
        self._write(_LOCK, 0xA5)
        self._write(_IRQ, 0x03)  # fast commands on
        self._spi.xfer((_RESET,))

    def configure(self) -> None:
        status, high, low = self._spi.xfer((_DEVICE | _ID << 2 | _READ, 0, 0))
        if status & _STATUS_MASK != _STATUS_VALID:
            raise HardwareError(
                f"no MCP3561 answers (STATUS 0x{status:02X}, expected 0x13 to 0x17). "
                "Check its power, chip select and MISO."
            )
        if high or low not in _FAMILY:
            raise HardwareError(
                f"the chip's id is 0x{high:02X}{low:02X}, not an MCP3561's 0x000C. Check the part."
            )
        for address, value in self._registers.items():
            self._write(address, value)
        for address, value in self._registers.items():
            found = self._spi.xfer((_DEVICE | address << 2 | _READ, 0))[1]
            if found & (0x0F if address == _IRQ else 0xFF) != value:
                raise HardwareError(
                    f"MCP3561 register {address} reads 0x{found:02X} after writing 0x{value:02X}. "
                    "Check MOSI and SCLK, or lower speed_hz."
                )
        self._spi.xfer((_START,))  # once only: each start abandons the conversion under way

    def read(self) -> int | None:
        """The newest signed code, or None if there is no new one that can be trusted."""
        try:
            # xfer, unlike xfer2, keeps the GIL, so no other thread can delay the loop here.
            reply = self._spi.xfer(_READ_DATA)
        except OSError as error:
            return self._refuse(f"cannot be reached ({error.strerror})")
        status = reply[0]
        if status & _STATUS_MASK != _STATUS_VALID:  # an all-zero frame has a valid CRC
            return self._refuse(f"does not answer (STATUS 0x{status:02X})")
        if not status & _NO_RESET:
            return self._refuse("was reset by a dip in its supply")
        if crc16(reply):  # over the data and its own CRC, zero
            return self._refuse("sends data with a bad CRC")
        if status & _NO_NEW_DATA:
            return None
        code = reply[1] << 16 | reply[2] << 8 | reply[3]
        code -= (code & 0x800000) << 1
        if self._is_frozen(code):
            return self._refuse("repeats one frozen value")
        self.trouble = ""
        return code

    @property
    def repeating(self) -> bool:
        """Whether the last conversion may be a frozen one."""
        return self._repeats > 0

    def close(self) -> None:
        self._spi.close()

    def _is_frozen(self, code: int) -> bool:
        """A converter that has shown its noise cannot give one code many times over."""
        change, self._code = code - self._code, code
        if not self._noisy:
            self._zigzag = self._zigzag + 1 if change * self._change < -9 else 0
            self._noisy = self._zigzag >= 4
            self._change = change
        pinned = code in (0, TOP_CODE, -TOP_CODE - 1)  # at a rail: out of range, not frozen
        self._repeats = self._repeats + 1 if self._noisy and not change and not pinned else 0
        return self._repeats >= _FROZEN_REPEATS

    def _refuse(self, trouble: str) -> int | None:
        self.trouble = self.trouble or trouble  # the first cause explains the later ones
        return None

    def _write(self, address: int, value: int) -> None:
        self._spi.xfer((_DEVICE | address << 2 | _WRITE, value))


def is_clipped(code: int) -> bool:
    return code >= TOP_CODE or code < -TOP_CODE
