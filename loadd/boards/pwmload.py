"""The PWM load: a MOSFET whose gate is a filtered PWM output, and a divider with two ranges."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Annotated

from drivers.host import Host
from drivers.lines import SinkLine
from drivers.mcp3208 import TOP_CODE
from loadd.boards.board import Input, Positive
from loadd.boards.shuntload import ShuntLoad, ShuntLoadSpec
from loadd.boards.wiring import Pin, PwmPin, Wiring
from loadd.control.filtered import FilteredGate, FilteredRegulator
from loadd.control.pid import Gains
from loadd.control.signals import Reading
from loadd.errors import BadInput
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Mode
from loadd.schema import Between

_DUTY_CODES = 65_535  # what a log shows for full duty
_RISE, _SETTLE = 3, 6  # in the filter's time constants
_RANGE_HOLD_S = 0.2  # a wavering voltage must not keep the divider switching, and the guards blind


@dataclass(frozen=True)
class GateSpec:
    pwm_pin: PwmPin
    frequency_hz: Annotated[float, Between(100, 100_000)]
    drive_v: Annotated[float, Between(1, 20)]
    filter_s: Annotated[float, Between(0.05, 5)]
    threshold_v: Annotated[float, Between(0.5, 10)]
    root_v: Positive
    linear_v: Positive
    threshold_range_v: tuple[Annotated[float, Between(-5, 0)], Annotated[float, Between(0, 2)]]

    def __post_init__(self) -> None:
        if not 0.2 < self.threshold_v + self.threshold_range_v[0] < self.drive_v:
            raise BadInput(
                "the lowest threshold must lie between 0.2 V and drive_v.", "threshold_range_v"
            )

    def model(self) -> FilteredGate:
        low_v, high_v = (self.threshold_v + each for each in self.threshold_range_v)
        return FilteredGate(self.drive_v, self.filter_s, low_v, high_v, self.root_v, self.linear_v)


@dataclass(frozen=True)
class DividerSpec:
    pin: Pin
    down_v: Positive
    up_v: Positive
    settle_s: Annotated[float, Between(0, 0.03)] = 0.002


@dataclass(frozen=True, kw_only=True)
class PwmLoadSpec(ShuntLoadSpec):
    gate: GateSpec
    divider: DividerSpec
    gains: Gains = Gains(ki_per_s=25.0)  # noqa: RUF009 - frozen

    def __post_init__(self) -> None:
        super().__post_init__()
        top_v = self.scale("voltage_low").value(TOP_CODE)
        if not self.divider.down_v < self.divider.up_v < top_v:
            raise BadInput(
                f"must lie between down_v and {top_v:.3g} V, where the low range ends.",
                "divider.up_v",
            )

    def circuit_wiring(self) -> Wiring:
        return Wiring(
            spi={"ADC": self.adc},
            pwm={"gate PWM": self.gate.pwm_pin},
            outputs=self.lines.pins(),
            others={"divider": self.divider.pin},
        )

    def inputs(self) -> dict[str, Input]:
        return {
            "voltage": Input("voltage", span=(self.divider.up_v, self.max_voltage_v)),
            "voltage_low": Input("voltage", span=(self.min_start_v, self.divider.down_v)),
            "current": Input("current", code=1),
        }

    def ratings(self) -> Sequence[Ratings]:
        filter_s = self.gate.filter_s
        load = Circuit(
            self.name,
            frozenset({Mode.CC, Mode.CR, Mode.CP, Mode.DRIVE}),
            self.min_current_a,
            self.max_current_a,
            self.heat.max_power_w,
            min_pulse_s=2 * _RISE * filter_s,
            settle_s=_SETTLE * filter_s,
            may_saturate=True,
            rise_s=_RISE * filter_s,
        )
        return self._rated(load, round(self.gate.model().fall_s + 0.05, 1))

    def regulator(self) -> FilteredRegulator:
        period_s = 1 / self.rate_hz
        return FilteredRegulator(self.gate.model(), self.gains, period_s, self.zero_current_a)

    def open(self, host: Host) -> "PwmLoad":
        return PwmLoad(self, host)


class PwmLoad(ShuntLoad):
    def __init__(self, spec: PwmLoadSpec, host: Host) -> None:
        self._spec = spec
        self._volts = {True: spec.scale("voltage"), False: spec.scale("voltage_low")}
        self._duty = 0.0
        self._switched_s = host.now_s() - _RANGE_HOLD_S
        super().__init__(spec, host)

    def read(self, now_s: float) -> Reading:
        divider, high = self._spec.divider, self._divider.is_low
        fresh = now_s - self._switched_s >= divider.settle_s and self._adc.poll(now_s)
        voltage_v = self._volts[high].value(self._adc.codes[0])
        may_lower = high and now_s - self._switched_s >= _RANGE_HOLD_S
        if fresh and not high and voltage_v > divider.up_v:
            self._switch(True, now_s)
            fresh = False  # it may be clipped
        elif fresh and may_lower and voltage_v < divider.down_v:
            self._switch(False, now_s)
        return self._reading(now_s, fresh, voltage_v, round(self._duty * _DUTY_CODES))

    def _switch(self, high: bool, now_s: float) -> None:
        self._divider.set(low=high)
        self._switched_s = now_s

    def _open(self, host: Host, opened: ExitStack) -> None:
        self._pwm = self._wiring.open_pwm(host, "gate PWM", self._spec.gate.frequency_hz)
        opened.callback(self._pwm.close)
        self._divider = SinkLine(host, self._spec.divider.pin, "divider")
        opened.callback(self._divider.close)

    def _set_level(self, level: float) -> None:
        self._duty = min(level / self._spec.gate.drive_v, 1.0)
        self._pwm.set(self._duty)
