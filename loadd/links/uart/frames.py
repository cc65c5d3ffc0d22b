"""The 12 V load's 37-byte frames."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

_START = b"\x77\x1f"
_LAYOUT = struct.Struct("<2xfcBBHHfffffI")
_SUMMED = _LAYOUT.size - 4


class Frame(NamedTuple):
    setpoint: float
    mode: bytes
    on: int
    logging: int
    log_buffer: int
    log_period_ms: int
    lead_resistance_ohm: float
    kp: float
    ki: float
    kd: float
    time_limit_min: float


class FrameReader:
    def __init__(self) -> None:
        self._bytes = b""

    def feed(self, data: bytes) -> Iterator[Frame | None]:
        """Each frame, however it was split; None for one with a wrong sum."""
        self._bytes += data
        while (at := self._bytes.find(_START)) >= 0:
            self._bytes = self._bytes[at:]
            if len(self._bytes) < _LAYOUT.size:
                return
            *fields, total = _LAYOUT.unpack_from(self._bytes)
            is_sound = total == sum(self._bytes[:_SUMMED])
            # A true frame may begin inside a broken one.
            self._bytes = self._bytes[_LAYOUT.size if is_sound else 1 :]
            yield Frame(*fields) if is_sound else None
        self._bytes = self._bytes[-1:]
