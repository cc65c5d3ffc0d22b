"""A PCF8574 alone on an I2C bus, wired to an HD44780 as the usual backpack is."""

import errno

from loadd.sim.chips.hd44780 import SimHd44780


class SimPcf8574:
    def __init__(self, address: int, lcd: SimHd44780) -> None:
        self.answers = True
        self.port = 0xFF  # as at power-on
        self._address, self._lcd = address, lcd

    @property
    def backlight(self) -> bool:
        return bool(self.port & 0x08)

    def write_byte(self, address: int, value: int, /) -> None:
        if address != self._address or not self.answers:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        self.port = value & 0xFF
        if not value & 0x02:  # with R/W high the display is being read
            self._lcd.pins(bool(value & 0x01), bool(value & 0x04), self.port >> 4)

    def close(self) -> None:
        """The chip keeps its port."""
