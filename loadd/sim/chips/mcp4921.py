"""The MCP4921, as its SPI pins see it."""

from collections.abc import Callable, Sequence

_IGNORE, _GAIN_ONE, _ACTIVE = 0x80, 0x20, 0x10


class SimMcp4921:
    top_speed_hz = 20_000_000

    def __init__(self, changing: Callable[[float], None]) -> None:
        """`changing` gets the output as a share of the reference, which is also the supply."""
        self._changing = changing

    def transfer(self, sent: Sequence[int]) -> list[int]:
        if len(sent) >= 2 and not sent[0] & _IGNORE:  # the first 16 bits count; fewer are dropped
            code = (sent[0] & 0x0F) << 8 | sent[1] & 0xFF
            gain = (1 if sent[0] & _GAIN_ONE else 2) if sent[0] & _ACTIVE else 0
            self._changing(min(gain * code / 4096, 1.0))
        return [0] * len(sent)
