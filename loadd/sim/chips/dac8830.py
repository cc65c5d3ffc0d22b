"""The DAC8830, as its SPI pins see it."""

from collections.abc import Callable, Sequence


class SimDac8830:
    top_speed_hz = 50_000_000

    def __init__(self, changing: Callable[[int], None], shift_register: int) -> None:
        self._changing = changing
        self._shifted = shift_register  # random at power-on

    def transfer(self, sent: Sequence[int]) -> list[int]:
        for byte in sent:  # the last 16 bits count, old ones among them if too few came
            self._shifted = (self._shifted << 8 | byte & 0xFF) & 0xFFFF
        self._changing(self._shifted)
        return [0] * len(sent)
