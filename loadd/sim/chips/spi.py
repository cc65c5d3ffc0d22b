"""A spidev handle on a simulated chip."""

import errno
from collections.abc import Sequence
from typing import Protocol


class Chip(Protocol):
    top_speed_hz: int

    def transfer(self, sent: Sequence[int]) -> list[int]:
        """One period of chip select."""


class SimSpi:
    def __init__(self, chip: Chip) -> None:
        self.mode = 0
        self.max_speed_hz = 125_000_000  # as on a Pi
        self._chip: Chip | None = chip

    def xfer(self, values: Sequence[int], /) -> list[int]:
        if self._chip is None:
            raise OSError(errno.EBADF, "Bad file descriptor")
        if self.mode != 0 or self.max_speed_hz > self._chip.top_speed_hz:
            raise OSError(errno.EINVAL, "the chip cannot follow this mode or clock")
        return self._chip.transfer(values)

    def close(self) -> None:
        self._chip = None
