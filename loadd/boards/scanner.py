"""An MCP3208 as the loop needs it: trimmed means of several inputs, and whether to believe them.

The chip has no id and no status, and a dead one reads 0 V. So a spare input is wired to a known
voltage, and is read with the others in every tick.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from drivers.host import HardwareError, Host
from drivers.mcp3208 import CODES, READ_BYTES, TOP_CODE, TOP_SPEED_HZ, Mcp3208
from loadd.boards.wiring import SpiDevice, Wiring
from loadd.control.confirm import Confirm
from loadd.control.signals import Cause
from loadd.errors import BadInput
from loadd.schema import Between

AdcInput = Annotated[int, Between(0, 7)]
_CHECK_TOLERANCE = 0.1
_NOISY_SPREAD = 2  # codes; a quiet input on the edge between two codes spreads over 1
_NOISY_SHARE = 0.4  # of the recent bursts
_NOISE_MEMORY = 32  # bursts
_FROZEN_BURSTS = 12  # of noisy inputs; by chance, rarer than once in 10^10
_DOUBTFUL_BURSTS = 2
_NEAR_ZERO = 16  # codes; inputs with nothing on them do read alike


@dataclass(frozen=True, kw_only=True)
class ScannerSpec(SpiDevice):
    reference_v: Annotated[float, Between(0.25, 3.6)] = 3.3
    samples: Annotated[int, Between(3, 64)] = 5  # of each input, in every tick
    check_input: AdcInput | None = None
    check_v: Annotated[float, Between(0.01, 3.6)] | None = None

    def __post_init__(self) -> None:
        if self.speed_hz > TOP_SPEED_HZ:
            raise BadInput(f"an MCP3208 at 3.3 V takes {TOP_SPEED_HZ} Hz at most.", "speed_hz")
        if (self.check_input is None) != (self.check_v is None):
            raise BadInput("check_input and check_v go together. Give both, or neither.")
        if self.check_v and not 0.1 <= self.check_v / self.reference_v <= 0.9:
            raise BadInput("must lie between 10 and 90 % of reference_v.", "check_v")

    @property
    def check_code(self) -> float:
        return (self.check_v or 0.0) / self.reference_v * CODES

    def scan_s(self, inputs: int) -> float:
        return self.transfer_s(READ_BYTES * self.samples * (inputs + (self.check_v is not None)))

    def check_distinct(self, inputs: Sequence[int | None], field: str) -> None:
        used = [each for each in (*inputs, self.check_input) if each is not None]
        if twice := [each for each in used if used.count(each) > 1]:
            raise BadInput(f"input {twice[0]} is used twice. Give each signal its own.", field)


class Scanner:
    """After `poll`, `codes` holds a mean for each of `inputs`, in their order."""

    def __init__(
        self, host: Host, wiring: Wiring, use: str, spec: ScannerSpec, inputs: Sequence[int]
    ) -> None:
        self.name = f"The {use} ({spec.node})"
        self._spec = spec
        self._count = len(inputs)
        self._inputs = [*inputs, *([] if spec.check_input is None else [spec.check_input])]
        self._chip = Mcp3208(wiring.open_spi(host, use))
        self._stillness = _Stillness(len(self._inputs), spec.check_input is not None)
        self._failing = Confirm()
        self.codes = [0.0] * len(inputs)
        self.check_code = 0.0
        self.since_s = -math.inf
        self.fault: Cause | None = None
        while not self.poll(host.now_s()):
            if self.fault:
                self.close()
                raise HardwareError(self.fault.message)

    @property
    def repeating(self) -> bool:
        """Whether the last codes may be frozen ones."""
        return self._stillness.bursts >= _DOUBTFUL_BURSTS

    def poll(self, now_s: float) -> bool:
        """False if there are no new codes that can be trusted. `fault` is set if that lasts."""
        try:
            means = self._scan()
        except HardwareError as error:
            if self._failing(True) or self._stillness.frozen:
                self.fault = Cause("adc", f"{self.name} {error}. Check its supply and its wiring.")
            return False
        self._failing(False)
        self.codes, self.check_code = means[: self._count], means[-1]
        self.since_s, self.fault = now_s, None
        return True

    def close(self) -> None:
        self._chip.close()

    def _scan(self) -> list[float]:
        spec, read, turns = self._spec, self._chip.read, range(self._spec.samples)
        bursts = [sorted([read(number) for _ in turns]) for number in self._inputs]
        trim = max(1, spec.samples // 5)
        means = [trimmed_mean(burst, trim) for burst in bursts]
        if spec.check_v and abs(means[-1] / spec.check_code - 1) > _CHECK_TOLERANCE:
            raise HardwareError(
                f"reads {means[-1] / CODES * spec.reference_v:.2f} V on its check input "
                f"{spec.check_input}, which should be at {spec.check_v:g} V"
            )
        if len(means) > 2 and means[0] > _NEAR_ZERO and means.count(means[0]) == len(means):
            raise HardwareError("gives one code for every input")
        self._stillness.see(bursts)
        if self._stillness.frozen:
            raise HardwareError("repeats frozen values")
        return means


class _Stillness:
    """A converter that has shown its noise cannot give the same codes many times over."""

    def __init__(self, inputs: int, last_is_check: bool) -> None:
        self._noisy = [0.0] * inputs  # the share of recent bursts that were spread out
        self._last_is_check = last_is_check
        self._last: list[list[int]] = []
        self.bursts = 0  # of noisy inputs, since anything last moved

    @property
    def frozen(self) -> bool:
        return self.bursts >= _FROZEN_BURSTS

    def see(self, bursts: list[list[int]]) -> None:
        last, self._last = self._last, bursts
        if any(burst[0] != burst[-1] for burst in bursts):
            self.bursts = 0
            self._noisy = [
                share + ((burst[-1] - burst[0] >= _NOISY_SPREAD) - share) / _NOISE_MEMORY
                for share, burst in zip(self._noisy, bursts, strict=True)
            ]
        # Other inputs may fall quiet with the load; the check input's noise is the chip's own.
        elif self._noisy[-1] > _NOISY_SHARE or not self._last_is_check:
            same = all(now[0] in then for now, then in zip(bursts, last, strict=False))
            self.bursts = same * self.bursts + sum(
                share > _NOISY_SHARE and 0 < burst[0] < TOP_CODE
                for share, burst in zip(self._noisy, bursts, strict=True)
            )


def trimmed_mean(ordered: Sequence[float], trim: int) -> float:
    """Without the `trim` lowest values and the `trim` highest."""
    return sum(ordered[trim : len(ordered) - trim]) / (len(ordered) - 2 * trim)


def is_clipped(code: float) -> bool:
    return code > TOP_CODE - 1
