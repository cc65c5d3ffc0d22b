"""Microchip MCP4921: a 12-bit DAC with no read-back. It holds its value when its owner dies."""

from drivers.host import Spi

CODES = 4096
TOP_CODE = CODES - 1
WRITE_BYTES = 2
# Unbuffered reference, gain 1, output on. Shut down, the output would float instead of being 0 V.
_CONTROL = 0x30


class Mcp4921:
    def __init__(self, spi: Spi) -> None:
        self._spi = spi
        self.code = 0
        self.write(0)

    def write(self, code: int) -> None:
        if not 0 <= code <= TOP_CODE:  # it would spill into the control bits
            raise ValueError(f"MCP4921 code {code} is out of range")
        self._spi.xfer((_CONTROL | code >> 8, code & 0xFF))
        self.code = code

    def close(self) -> None:
        try:
            self.write(0)
        finally:
            self._spi.close()
