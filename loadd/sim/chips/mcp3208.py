"""The MCP3208, as its SPI pins see it."""

import random
from collections.abc import Callable, Mapping, Sequence

# stuck: one code for every input. frozen: each input keeps its last code.
# wild: one input's next few conversions are all far out, which no trimmed mean can hide.
FAULTS = ("zeros", "ones", "stuck", "frozen", "wild")
_NOISE_CODES = 0.8
_WILD_SHARE = 0.0005  # of all conversions
_WILD_BURST = 5
_TOP_CODE = 4095


class SimMcp3208:
    top_speed_hz = 1_000_000

    def __init__(
        self,
        catch_up: Callable[[], object],
        inputs: Mapping[int, Callable[[], float]],
        gain: float,
        noise: float,
        rng: random.Random,
    ) -> None:
        """`inputs` give ideal codes, by input number. The rest are grounded."""
        self._catch_up = catch_up
        self._inputs = inputs
        self._gain = gain
        self._noise_codes = _NOISE_CODES * noise
        self._wild_share = _WILD_SHARE if noise else 0.0
        self._rng = rng
        self._fault: str | None = None
        self._last = [0] * 8
        self._wild_left = 0
        self._first = next(iter(inputs), 0)

    def inject(self, fault: str | None) -> None:
        self._wild_left = _WILD_BURST if fault == "wild" else 0
        self._fault = None if fault == "wild" else fault

    def transfer(self, sent: Sequence[int]) -> list[int]:
        self._catch_up()
        if self._fault in ("zeros", "ones"):
            return [0xFF if self._fault == "ones" else 0] * len(sent)
        if len(sent) == 3 and sent[0] >> 2 == 1:  # the usual framing, without the bit-by-bit cost
            code = self._convert((sent[0] & 3) << 2 | sent[1] >> 6)
            return [0xFF, 0xE0 | code >> 8, code & 0xFF]
        return self._shift("".join(f"{byte & 0xFF:08b}" for byte in sent))

    def _shift(self, sent: str) -> list[int]:
        """A start bit, four of command, one to sample, a null bit, the code, then its mirror."""
        start, reply = sent.find("1"), "1" * len(sent)
        if 0 <= start <= len(sent) - 5:
            code = f"{self._convert(int(sent[start + 1 : start + 5], 2)):012b}"
            reply = f"{'1' * (start + 6)}0{code}{code[-2::-1]}".ljust(len(sent), "0")
        return [int(reply[index : index + 8], 2) for index in range(0, len(sent), 8)]

    def _convert(self, command: int) -> int:
        number, rng = command & 7, self._rng
        if self._fault:
            return self._last[number if self._fault == "frozen" else self._first]
        ideal = self._ideal(number) - (0.0 if command & 8 else self._ideal(number ^ 1))
        code = min(max(round(ideal + rng.gauss(0.0, self._noise_codes)), 0), _TOP_CODE)
        self._last[number] = code
        if self._wild_left and number == self._first:
            self._wild_left -= 1
            return code ^ 0x800
        return rng.getrandbits(12) if rng.random() < self._wild_share else code

    def _ideal(self, number: int) -> float:
        return self._inputs[number]() * self._gain if number in self._inputs else 0.0
