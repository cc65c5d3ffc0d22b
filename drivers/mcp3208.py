"""Microchip MCP3208: a 12-bit, 8-input ADC. It has no id and no status."""

from drivers.host import HardwareError, Spi

CODES = 4096
TOP_CODE = CODES - 1
TOP_SPEED_HZ = 1_000_000  # assured at 2.7 V; its 2 MHz needs 5 V, which a Pi cannot take
_COMMANDS = tuple((0x06 | number >> 2, (number & 3) << 6, 0) for number in range(8))
_NULL_BIT = 0x10
READ_BYTES = len(_COMMANDS[0])


class Mcp3208:
    def __init__(self, spi: Spi) -> None:
        self._spi = spi

    def read(self, number: int) -> int:
        """One single-ended conversion. A chip that holds MISO low passes for 0 V here."""
        try:
            _, high, low = self._spi.xfer(_COMMANDS[number])
        except OSError as error:
            raise HardwareError(f"cannot be reached ({error.strerror})") from error
        if high & _NULL_BIT:
            raise HardwareError("does not answer (MISO stays high)")
        return (high & 0x0F) << 8 | low

    def close(self) -> None:
        self._spi.close()
