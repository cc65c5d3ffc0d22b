"""The cell analyser: a DAC sets an op-amp current loop, and a relay makes off truly off."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Annotated

from drivers import mcp3208, mcp4921
from drivers.host import Host
from loadd.boards.board import Input, Positive
from loadd.boards.scanner import AdcInput
from loadd.boards.shuntload import ShuntLoad, ShuntLoadSpec
from loadd.boards.wiring import Pin, SpiDevice, Wiring
from loadd.control.pid import Gains
from loadd.control.signals import Reading
from loadd.control.trim import AnalogueLoop, TrimRegulator
from loadd.errors import BadInput
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Mode
from loadd.schema import Between

_KNOB_PLAY = 4.0  # codes that the potentiometer must move before the knob follows
_SHORTEST_PULSE = 10  # times what the relay and the first reading take


@dataclass(frozen=True, kw_only=True)
class LoopDacSpec(SpiDevice):
    full_scale_a: Positive
    leak_a: Annotated[float, Between(0, 0.1)]


@dataclass(frozen=True, kw_only=True)
class AnalyserSpec(ShuntLoadSpec):
    dac: LoopDacSpec
    relay_pin: Pin
    relay_s: Annotated[float, Between(0, 0.5)] = 0.02
    knob_input: AdcInput | None = None
    cr_floor_v: Annotated[float, Between(0, 100)] = 0.9
    gains: Gains = Gains(ki_per_s=1.0)  # noqa: RUF009 - frozen

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dac.full_scale_a <= self.max_current_a:
            raise BadInput("must be more than max_current_a.", "dac.full_scale_a")

    def adc_inputs(self) -> list[int]:
        return super().adc_inputs() + ([] if self.knob_input is None else [self.knob_input])

    def circuit_wiring(self) -> Wiring:
        return Wiring(
            spi={"ADC": self.adc, "DAC": self.dac},
            dacs={"DAC": "mcp4921"},
            outputs={"relay": self.relay_pin} | self.lines.pins(),
        )

    def bus_s(self) -> float:
        return super().bus_s() + self.dac.transfer_s(mcp4921.WRITE_BYTES)

    def inputs(self) -> dict[str, Input]:
        return {"voltage": Input("voltage"), "current": Input("current", code=1)}

    def ratings(self) -> Sequence[Ratings]:
        switch_s = self.relay_s + 3 / self.rate_hz
        load = Circuit(
            self.name,
            frozenset({Mode.CC, Mode.CR, Mode.CP, Mode.DRIVE}),
            self.min_current_a,
            self.max_current_a,
            self.heat.max_power_w,
            min_pulse_s=round(_SHORTEST_PULSE * switch_s, 2),
            settle_s=_SHORTEST_PULSE * switch_s,
            rise_s=switch_s,
            cr_floor_v=self.cr_floor_v,
        )
        return self._rated(load, switch_s)

    def regulator(self) -> TrimRegulator:
        loop = AnalogueLoop(self.dac.full_scale_a, self.dac.leak_a, self.relay_s)
        return TrimRegulator(loop, self.gains, 1 / self.rate_hz, self.zero_current_a)

    def open(self, host: Host) -> "Analyser":
        return Analyser(self, host)


class Analyser(ShuntLoad):
    def __init__(self, spec: AnalyserSpec, host: Host) -> None:
        self._volts = spec.scale("voltage")
        self._codes_per_a = mcp4921.CODES / spec.dac.full_scale_a
        super().__init__(spec, host)
        self._knob = None if spec.knob_input is None else Knob(self._adc.codes[2])

    def read(self, now_s: float) -> Reading:
        adc = self._adc
        fresh = adc.poll(now_s)
        reading = self._reading(now_s, fresh, self._volts.value(adc.codes[0]), self._dac.code)
        if self._knob:
            reading.knob = self._knob.turn(adc.codes[2])
        return reading

    def _open(self, host: Host, opened: ExitStack) -> None:
        self._dac = mcp4921.Mcp4921(self._wiring.open_spi(host, "DAC"))
        opened.callback(self._dac.close)

    def _set_level(self, level: float) -> None:
        # In every tick, since it cannot be read back.
        self._dac.write(min(round(level * self._codes_per_a), mcp4921.TOP_CODE))


class Knob:
    """A potentiometer's position, which neither noise nor one wild reading moves."""

    def __init__(self, code: float) -> None:
        self._code = code
        self._recent = [code] * 3

    def turn(self, code: float) -> float:
        self._recent = [*self._recent[1:], code]
        code = sorted(self._recent)[1]
        if abs(code - self._code) > _KNOB_PLAY:
            self._code = code
        travel = mcp3208.TOP_CODE - 4 * _KNOB_PLAY  # so that both ends can be reached
        return min(max((self._code - 2 * _KNOB_PLAY) / travel, 0.0), 1.0)
