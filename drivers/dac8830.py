"""TI DAC8830: a 16-bit DAC with no read-back. It holds its value when its owner dies."""

from drivers.host import Spi

TOP_CODE = 65_535
WRITE_BYTES = 2


class Dac8830:
    def __init__(self, spi: Spi) -> None:
        self._spi = spi
        self.code = 0
        self.write(0)  # its shift register is random at power-on

    def write(self, code: int) -> None:
        if not 0 <= code <= TOP_CODE:  # spidev would cut it to 8 bits without a word
            raise ValueError(f"DAC8830 code {code} is out of range")
        self._spi.xfer((code >> 8, code & 0xFF))
        self.code = code

    def close(self) -> None:
        try:
            self.write(0)
        finally:
            self._spi.close()
