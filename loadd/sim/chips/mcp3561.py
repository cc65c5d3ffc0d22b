"""The MCP3561, as its SPI pins see it: registers, STATUS, CRC, conversion time and noise."""

import math
import random
from collections.abc import Callable, Sequence

_SIZES = (3, 1, 1, 1, 1, 1, 1, 3, 3, 3, 3, 3, 1, 1, 2, 2)
_RESET = (0, 0xC0, 0x0C, 0x8B, 0, 0x03, 0x01, 0, 0, 0, 0x800000, 0x900000, 0x50, 0xA5, 0x0C, 0)
_OSRS = (32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 20480, 24576, 40960, 49152, 81920, 98304)  # fmt: skip  # noqa: E501
_NOISE_UV = (120.8, 23.6, 12.7, 8.94, 6.43, 5.4, 4.08, 2.98, 2.11, 1.5, 1.34, 1.23, 0.98, 0.9, 0.74, 0.68)  # fmt: skip  # noqa: E501
_GAINS = (1 / 3, 1, 2, 4, 8, 16, 32, 64)
_CODES_PER_UV = 2**23 / 3.3e6
_CONFIG0, _CONFIG1, _CONFIG2, _CONFIG3, _IRQ, _MUX, _LOCK = 1, 2, 3, 4, 5, 6, 0xD
_FAST_MODES = {0xA: 3, 0xB: 2, 0xC: 0}
FAULTS = ("zeros", "ones", "frozen", "halted", "brown-out", "clipped", "bad-crc")


def _crc_table() -> list[int]:
    table = []
    for byte in range(256):
        remainder = byte << 16
        for bit in range(23, 15, -1):  # long division, to be unlike the driver's shift register
            if remainder >> bit & 1:
                remainder ^= 0x18005 << bit - 16
        table.append(remainder)
    return table


_CRC = _crc_table()


class SimMcp3561:
    top_speed_hz = 20_000_000

    def __init__(
        self,
        now_s: Callable[[], float],
        mean_code: Callable[[float, float], float],
        wired_mux: int,
        clock_hz: float,
        noise: float,
        rng: random.Random,
    ) -> None:
        """`mean_code` gives the ideal code at gain 1, averaged between two times."""
        self._now_s = now_s
        self._mean_code = mean_code
        self._wired_mux = wired_mux
        self._clock_hz = clock_hz
        self._noise = noise
        self._gauss = rng.gauss
        self.fault: str | None = None
        self._has_new = False
        self.power_cycle()

    def inject(self, fault: str | None) -> None:
        if fault == "brown-out":
            self.power_cycle()
        else:
            self.fault = fault

    def power_cycle(self) -> None:
        self._reset()
        self._was_reset = True

    def transfer(self, sent: Sequence[int]) -> list[int]:
        if self.fault in ("zeros", "ones"):
            return [0xFF * (self.fault == "ones")] * len(sent)
        command, rest = sent[0], len(sent) - 1
        if command >> 6 != 1:
            return [0] * len(sent)
        self._convert()
        status = 0x12 | (not self._has_new) << 2 | (not self._was_reset)
        self._has_new = self._was_reset = False  # any command clears the flags
        address, kind = command >> 2 & 0xF, command & 3
        if kind == 0:
            self._fast_command(address)
        elif kind == 2:
            self._write(address, sent[1:])
        else:
            return self._read(status, address, rest + 1, incremental=kind == 3)
        return [status] + [0] * rest

    def _reset(self) -> None:
        self.registers = list(_RESET)
        self._has_new = False
        self._first_s = math.inf
        self._done = 0

    def _restart(self) -> None:
        config0, config1 = self.registers[_CONFIG0], self.registers[_CONFIG1]
        osr, dmclk_hz = _OSRS[config1 >> 2 & 0xF], self._clock_hz / (4 << (config1 >> 6))
        self._period_s = osr / dmclk_hz
        self._conversion_s = (3 * osr if osr <= 512 else osr + 1024) / dmclk_hz
        self._sigma = _NOISE_UV[config1 >> 2 & 0xF] * _CODES_PER_UV * self._noise
        # No external clock is fitted, and no pull-up on the IRQ pin.
        runs = config0 & 3 == 3 and config0 & 0x20 and self.registers[_IRQ] & 4
        self._first_s = self._now_s() + self._conversion_s if runs else math.inf
        self._done = 0

    def _convert(self) -> None:
        since_first_s = self._now_s() - self._first_s
        if since_first_s < 0 or self.fault == "halted":
            return
        continuous = self.registers[_CONFIG3] >> 6 == 3
        done = int(since_first_s / self._period_s) + 1 if continuous else 1
        if done == self._done:
            return
        self._done, self._has_new = done, True
        if self.fault != "frozen":
            self.registers[0] = self._sample(self._first_s + (done - 1) * self._period_s)
        if not continuous:
            self.registers[_CONFIG0] &= 0xFE if self.registers[_CONFIG3] & 0x80 else 0xFC

    def _sample(self, end_s: float) -> int:
        code = self._gauss(0.0, self._sigma)
        if self.fault == "clipped":
            code = 2**23
        elif self.registers[_MUX] == self._wired_mux:
            gain = _GAINS[self.registers[_CONFIG2] >> 3 & 7]
            code += gain * self._mean_code(end_s - self._conversion_s, end_s)
        return min(max(round(code), -(2**23)), 2**23 - 1)

    def _fast_command(self, code: int) -> None:
        if not self.registers[_IRQ] & 2:
            return
        if code in _FAST_MODES:
            self.registers[_CONFIG0] = self.registers[_CONFIG0] & 0xFC | _FAST_MODES[code]
            self._restart()
        elif code == 0xE and self.registers[_LOCK] == 0xA5:
            self._reset()

    def _write(self, address: int, data: Sequence[int]) -> None:
        while len(data) >= (size := _SIZES[address]):
            unlocked = self.registers[_LOCK] == 0xA5 or address == _LOCK
            if unlocked and 1 <= address <= _LOCK:
                value = int.from_bytes(bytes(data[:size]))
                self.registers[address] = value & 0x0F if address == _IRQ else value
                if address in (_CONFIG0, _CONFIG1, _CONFIG2, _MUX):
                    self._restart()
            data, address = data[size:], address % _LOCK + 1

    def _read(self, status: int, address: int, count: int, incremental: bool) -> list[int]:
        reply, checked_from = [status], 0
        while len(reply) < count:
            reply += self._register_bytes(address)
            if self.registers[_CONFIG3] & 4 and (not incremental or address == 0xF):
                crc = int(self.fault == "bad-crc")
                for byte in reply[checked_from:]:
                    crc = (crc << 8 & 0xFFFF) ^ _CRC[crc >> 8 ^ byte]
                reply += divmod(crc, 256)
                reply += (0, 0) if self.registers[_CONFIG3] & 8 else ()
                checked_from = len(reply)
            address = (address + incremental) % 16
        return reply[:count]

    def _register_bytes(self, address: int) -> bytes:
        value = self.registers[address]
        if address == _IRQ:
            value |= 0x70
        if address:
            return value.to_bytes(_SIZES[address])
        layout = self.registers[_CONFIG3] >> 4 & 3
        if layout < 2:
            return value.to_bytes(3, signed=True) + bytes(layout)
        return (value & (0xFFFFFFFF if layout == 2 else 0x0FFFFFFF)).to_bytes(4)
