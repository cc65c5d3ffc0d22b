"""An HD44780 character display in 4-bit mode, on GPIO pins or behind a PCF8574."""

import contextlib
import time
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from RPLCD import common
from RPLCD.lcd import BaseCharLCD

from drivers.host import HardwareError, Pins
from drivers.i2c import I2c
from drivers.lines import OutputLine

_POWER_UP_S = 0.05
_SLOW_S = 0.002  # clearing and returning home take 1.52 ms; all else takes 37 us
_WAKE_S = 0.0045
_TWO_LINES, _DISPLAY_ON, _LEFT_TO_RIGHT, _HOME = 0x28, 0x0C, 0x06, 0x02
_BACKPACK_RS, _BACKPACK_E, _BACKPACK_LIGHT = 0x01, 0x04, 0x08


class Frame(NamedTuple):
    lines: Sequence[str]
    cursor: tuple[int, int] | None = None  # the row and column to underline


class Wires(Protocol):
    def send(self, is_data: bool, nibble: int) -> None: ...

    def close(self) -> None: ...


class GpioWires:
    def __init__(
        self, host: Pins, rs_pin: int | None, e_pin: int | None, data_pins: Sequence[int]
    ) -> None:
        with contextlib.ExitStack() as stack:

            def claim(pin: int | None, use: str) -> OutputLine:
                return stack.enter_context(contextlib.closing(OutputLine(host, pin, f"LCD {use}")))

            self._enable, self._rs = claim(e_pin, "E"), claim(rs_pin, "RS")
            self._data = [claim(pin, f"D{bit}") for bit, pin in enumerate(data_pins, 4)]
            self._claims = stack.pop_all()

    def send(self, is_data: bool, nibble: int) -> None:
        self._rs.set(is_data)
        for bit, line in enumerate(self._data):
            line.set(bool(nibble >> bit & 1))
        self._enable.set(True)  # a write from Python outlasts the 450 ns that E needs
        self._enable.set(False)

    def close(self) -> None:
        self._claims.close()


class BackpackWires:
    """P0 is RS, P1 is R/W, P2 is E, P3 is the backlight, and P4 to P7 are D4 to D7."""

    def __init__(self, bus: I2c, address: int) -> None:
        self._bus, self._address = bus, address

    def send(self, is_data: bool, nibble: int) -> None:
        port = nibble << 4 | _BACKPACK_LIGHT | _BACKPACK_RS * is_data
        try:
            for value in (port, port | _BACKPACK_E, port):  # RS must settle before E rises
                self._bus.write_byte(self._address, value)
        except OSError as error:
            raise HardwareError(
                f"No display answers at I2C address 0x{self._address:02X} ({error.strerror}). "
                "Check its wires, and i2c_address in the board file."
            ) from error

    def close(self) -> None:
        self._bus.close()


class Hd44780(BaseCharLCD):  # type: ignore[misc]
    """It cannot be read back, so only `reinitialise` cures a garbled one."""

    data_bus_mode = common.LCD_4BITMODE

    def __init__(
        self, wires: Wires, columns: int, rows: int, charmap: str, byte_gap_s: float
    ) -> None:
        self._wires, self._byte_gap_s = wires, byte_gap_s
        super().__init__(columns, rows, charmap=charmap, auto_linebreaks=False)

    def reinitialise(self) -> None:
        """From any state, half a byte out of step included. It does not clear, which flickers."""
        for nibble in (3, 3, 3, 2):
            self._wires.send(False, nibble)
            time.sleep(_WAKE_S)
        for instruction in (_TWO_LINES, _DISPLAY_ON, _LEFT_TO_RIGHT, _HOME):
            self.command(instruction)
        self._content = [[-1] * self.lcd.cols for _ in range(self.lcd.rows)]
        self._cursor_pos, self._cursor_mode = (0, 0), common.CursorMode.hide

    def draw(self, frame: Frame) -> None:
        """Sends only what differs: RPLCD would spend a command on each unchanged character."""
        for row, shown in enumerate(self._content):
            text = unicodedata.normalize("NFC", frame.lines[row]) if row < len(frame.lines) else ""
            for column, character in enumerate(text.ljust(len(shown))[: len(shown)]):
                if (code := self._encode(character)) != shown[column]:
                    self._underline(False)
                    self._go_to((row, column))
                    self.write(code)
        if frame.cursor:
            self._go_to(frame.cursor)
        self._underline(bool(frame.cursor))

    def _encode(self, character: str) -> int:
        """A letter that the display lacks loses its accent."""
        table: dict[str, int] = self.codec.codec.encoding_table
        if character < " ":  # these would show the display's own, undefined patterns
            return table["?"]
        if character in table:
            return table[character]
        return table.get(unicodedata.normalize("NFKD", character)[0], table["?"])

    def _go_to(self, place: tuple[int, int]) -> None:
        if self._cursor_pos != place:
            self.cursor_pos = place

    def _underline(self, on: bool) -> None:
        if on != (self._cursor_mode == common.CursorMode.line):
            self.cursor_mode = "line" if on else "hide"

    def _init_connection(self) -> None:
        time.sleep(_POWER_UP_S)

    def _close_connection(self) -> None:
        self._wires.close()

    def _send_instruction(self, value: int) -> None:
        self._send(False, value, _SLOW_S if value <= 0x03 else self._byte_gap_s)

    def _send_data(self, value: int) -> None:
        self._send(True, value, self._byte_gap_s)

    def _send(self, is_data: bool, value: int, gap_s: float) -> None:
        self._wires.send(is_data, value >> 4)
        self._wires.send(is_data, value & 0x0F)
        time.sleep(gap_s)
