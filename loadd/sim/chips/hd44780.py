"""The HD44780, as RS, E and D4 to D7 see it. R/W is tied low, and D0 to D3 float high."""

import random
from collections.abc import Callable

_LINE = 40  # bytes of memory for each of the two lines
_SLOW_S = 0.00152  # clearing, and returning home
_ASCII = {code: chr(code) for code in range(0x20, 0x7F)}
_ROMS = {
    "A00": _ASCII
    | dict(zip(b"\x5c\x7e\x7f\xdf\xe1\xe4\xef\xf4\xf5\xff", "¥→←°äµöΩü█", strict=True)),
    "A02": _ASCII | {code: chr(code) for code in range(0xC0, 0x100)} | {0x9A: "Ω", 0xB0: "°"},
}


class SimHd44780:
    def __init__(self, columns: int, rows: int, rom: str, now_s: Callable[[], float]) -> None:
        self.bytes_taken = 0
        self._columns, self._rows, self._rom, self._now_s = columns, rows, _ROMS[rom], now_s
        self.power_on()

    def power_on(self) -> None:
        self.ddram = bytearray(b" " * 2 * _LINE)
        self._four_bit = self._two_lines = self._lit = self._cursor_shown = False
        self._enable = self._in_cgram = self._scrolls = False
        self._high: int | None = None  # the first half of a byte
        self._index = self._shift = 0
        self._step = 1
        self._busy_until_s = 0.0

    def garble(self, rng: random.Random) -> None:
        """A spike on E: noise in the memory, and every later byte half a byte out of step."""
        self.ddram[:] = rng.randbytes(len(self.ddram))
        self._shift, self._high = rng.randrange(_LINE), rng.randrange(16)

    def pins(self, rs: bool, enable: bool, nibble: int) -> None:
        fell, self._enable = self._enable and not enable, enable
        if not fell or self._now_s() < self._busy_until_s:
            return
        if not self._four_bit:
            self._take(rs, nibble << 4 | 0x0F)
        elif self._high is None:
            self._high = nibble
        else:
            self._take(rs, self._high << 4 | nibble)

    def lines(self) -> list[str]:
        """What a person sees. A pattern with no likeness in Unicode is a shaded block."""
        return [
            "".join(self._rom.get(self.ddram[index], "▒") for index in row).ljust(self._columns)
            for row in self._visible()
        ]

    def cursor(self) -> tuple[int, int] | None:
        """Its row and column, if it shows."""
        for number, row in enumerate(self._visible()):
            if self._cursor_shown and self._index in row:
                return number, row.index(self._index)
        return None

    def _visible(self) -> list[list[int]]:
        """Rows 3 and 4 are the second halves of the two lines."""
        return [
            [
                row % 2 * _LINE + (row // 2 * self._columns + column + self._shift) % _LINE
                for column in range(self._columns)
                if self._lit and (self._two_lines or row % 2 == 0)
            ]
            for row in range(self._rows)
        ]

    def _take(self, rs: bool, byte: int) -> None:
        self._high = None
        self.bytes_taken += 1
        if not rs:
            self._obey(byte)
        elif not self._in_cgram:
            self.ddram[self._index] = byte
            self._move(self._step)
            self._shift += self._step * self._scrolls

    def _obey(self, byte: int) -> None:
        if byte & 0x80:
            self._in_cgram = False
            self._index = (byte >> 6 & 1) * _LINE + (byte & 0x3F) % _LINE
        elif byte & 0x40:
            self._in_cgram = True
        elif byte & 0x20:
            self._four_bit, self._two_lines = not byte & 0x10, bool(byte & 0x08)
        elif byte & 0x10:
            right = 1 if byte & 0x04 else -1
            if byte & 0x08:
                self._shift -= right
            else:
                self._move(right)
        elif byte & 0x08:
            self._lit, self._cursor_shown = bool(byte & 0x04), bool(byte & 0x03)
        elif byte & 0x04:
            self._step, self._scrolls = 1 if byte & 0x02 else -1, bool(byte & 0x01)
        elif byte:
            if byte == 0x01:
                self.ddram[:], self._step = b" " * len(self.ddram), 1
            self._index, self._shift, self._in_cgram = 0, 0, False
            self._busy_until_s = self._now_s() + _SLOW_S

    def _move(self, step: int) -> None:
        self._index = (self._index + step) % len(self.ddram)
