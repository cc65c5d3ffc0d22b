"""An MCP3561 as the loop needs it: a value with an age, a fault, and a way back from one."""

import contextlib
import math
from dataclasses import dataclass
from typing import Annotated, Literal

from drivers.host import HardwareError, Host
from drivers.mcp3561 import OSRS, Mcp3561, is_clipped
from loadd.boards.wiring import SpiDevice, Wiring
from loadd.control.confirm import IN_A_ROW
from loadd.control.signals import Cause
from loadd.errors import BadInput
from loadd.schema import Between

_MOST_AGE_S = 0.028
_RETRY_S = 0.5


@dataclass(frozen=True, kw_only=True)
class ConverterSpec(SpiDevice):
    inputs: Literal["ch0", "ch1", "ch0-ch1", "ch1-ch0"]
    osr: int = 4096
    reference: Literal["external", "internal"] = "external"
    filter_s: Annotated[float, Between(0, 1)] = 0.0005

    def __post_init__(self) -> None:
        if self.osr not in OSRS:
            raise BadInput(f"must be one of {', '.join(map(str, OSRS))}.", "osr")


class Converter:
    def __init__(
        self, host: Host, wiring: Wiring, use: str, spec: ConverterSpec, may_clip: bool = False
    ) -> None:
        self._name = f"The {use} ({spec.node})"
        self._may_clip = may_clip
        spi = wiring.open_spi(host, use)
        self.chip = Mcp3561(host, spi, spec.inputs, spec.osr, spec.reference == "internal")
        try:
            self.chip.start()
        except (HardwareError, OSError) as error:
            spi.close()
            raise HardwareError(f"{self._name}: {error}") from error
        self._lag_s = self.chip.period_s + self.chip.conversion_s + spec.filter_s
        self._most_age_s = max(_MOST_AGE_S, 2 * self._lag_s)
        self.code = 0
        self.is_new = False  # until the board has used it
        self.since_s = -math.inf
        self.fault: Cause | None = Cause("adc", f"{self._name} has given no reading yet.")
        self._good_s = self._retried_s = host.now_s()
        self._misses = 0
        self._clipped = self._resetting = False

    def poll(self, now_s: float) -> None:
        code = self.chip.read()
        if code is not None:
            self._clipped = is_clipped(code) and not self._may_clip
        if code is not None and not self._clipped:
            self.code, self.is_new, self.since_s = code, True, now_s - self._lag_s
            self._good_s, self._misses, self.fault = now_s, 0, None
            return
        self._misses += 1
        if self._misses >= IN_A_ROW and now_s - self._good_s > self._most_age_s:
            self._fail(now_s)

    def _fail(self, now_s: float) -> None:
        trouble = self.chip.trouble or ("is clipped" if self._clipped else "has stopped converting")
        self._retried_s = self._retried_s if self.fault else now_s
        self.fault = Cause("adc", f"{self._name} {trouble}. Check its supply and its wiring.")
        # In two ticks, because the chip needs a millisecond after a reset and the loop cannot wait.
        with contextlib.suppress(HardwareError, OSError):
            if now_s - self._retried_s > _RETRY_S and not self._resetting:
                self._resetting, self._retried_s = True, now_s
                self.chip.reset()
            elif self._resetting and now_s - self._retried_s > 0.001:
                self._resetting = False
                self.chip.configure()
