"""A charger's source: two PWM outputs, and the taps around its resistor and its battery.

Current and voltage are both small differences of large readings, so a divider that is 1 % out
would spoil them. Each charge therefore begins by matching the taps while no current flows:

  preset   relay open: the source settles a little above the battery
  match    relay closed, transistor off: the source rises to where it will work
  ready    the transistor may conduct
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Annotated, NamedTuple

from drivers.pwm import Pwm
from loadd.boards.board import Positive, try_all
from loadd.boards.calibration import Scale
from loadd.boards.pwmload import GateSpec
from loadd.boards.wiring import PwmPin
from loadd.control.charge import LEAST_HEADROOM_V
from loadd.control.signals import Drive
from loadd.schema import Between

TapInput = Annotated[int, Between(0, 63)]  # 0 to 7 on the first ADC, 8 to 15 on the second ...
_SETTLING = 6  # of a filter's time constants
_AVERAGING_S = 0.25
_MOST_MISMATCH = 0.05
_NOTHING_V = 0.15  # under the battery: no battery joins the transistor to the source
_WELDED_V = 0.7  # above its setting, the source is being held up by a battery
_GROSS_V = 0.4  # unmatched taps cannot be this far out
_LOWERED_V = 0.05


@dataclass(frozen=True)
class TapSpec:
    input: TapInput
    divider: Annotated[float, Between(1, 1000)]


@dataclass(frozen=True)
class SourceSpec:
    """An adjustable regulator whose output is lowest_v + duty x span_v."""

    pwm_pin: PwmPin
    supply_v: Annotated[float, Between(3, 40)]
    lowest_v: Positive
    span_v: Positive
    filter_s: Annotated[float, Between(0.001, 0.3)]
    resistor_ohm: Positive
    output_tap: TapSpec
    top_tap: TapSpec
    bottom_tap: TapSpec


class Taps(NamedTuple):
    output_v: float  # before the resistor
    top_v: float  # after it
    bottom_v: float  # under the battery


class Measured(NamedTuple):
    voltage_v: float
    current_a: float
    headroom_v: float | None = None
    trouble: str = ""  # a sentence, if the taps contradict each other


class _Phase(Enum):
    IDLE = auto()
    PRESET = auto()
    MATCH = auto()
    READY = auto()


class ChargePath:
    def __init__(
        self, spec: SourceSpec, gate: GateSpec, pwms: tuple[Pwm, Pwm], amps: Scale, zero_a: float
    ) -> None:
        """`amps` turns the drop across the resistor, in millivolts, into current."""
        self._spec = spec
        self._gate_top_v = gate.drive_v
        self._gate_pwm, self._source_pwm = pwms
        self._amps = amps
        self._zero_a = zero_a
        self._phase, self._phase_s, self._time_s = _Phase.IDLE, 0.0, 0.0
        self._sums = [0.0] * 5
        self._output_gain = self._bottom_gain = 1.0
        self._battery_v = 0.0  # the last that was plausible
        self._wanted_v = self._set_v = spec.lowest_v  # and as far as the filter has followed
        self._mismatch = ""
        self.gate_duty = self.drop_mv = 0.0

    @property
    def may_connect(self) -> bool:
        return self._phase in (_Phase.MATCH, _Phase.READY) and not self._mismatch

    def begin(self, battery_v: float, now_s: float) -> None:
        self._battery_v, self._mismatch = battery_v, ""
        self._enter(_Phase.PRESET, now_s)

    def measure(self, taps: Taps, slot_v: float, connected: bool, now_s: float) -> Measured:
        """`slot_v` is the slot's own tap, on the battery's positive pole."""
        self._follow(now_s)
        self.drop_mv = 1000 * (taps.output_v * self._output_gain - taps.top_v)
        if not connected:
            if self._phase is _Phase.PRESET:
                self._match(taps, slot_v, now_s)
            return Measured(slot_v, 0.0, trouble=self._mismatch or self._welded(taps))
        current_a = max(self._amps.value(self.drop_mv), 0.0)
        if abs(taps.top_v - slot_v) > _GROSS_V + _MOST_MISMATCH * slot_v:
            trouble = "The charge relay has not closed, or a divider is broken."
            return Measured(self._battery_v, current_a, trouble=trouble)
        bottom_v = taps.bottom_v * self._bottom_gain
        headroom_v = bottom_v if self._phase is _Phase.READY else None
        if bottom_v < _NOTHING_V and current_a < self._zero_a and not self._is_fully_on():
            if taps.output_v < self._battery_v < self._set_v:
                trouble = "The source stays below the battery's voltage. Check its supply."
                return Measured(self._battery_v, 0.0, trouble=trouble)
            return Measured(0.0, 0.0, headroom_v)
        voltage_v = slot_v - bottom_v
        if self._phase is _Phase.MATCH:
            return self._matching(taps, slot_v, Measured(voltage_v, current_a), now_s)
        if voltage_v > 0:
            self._battery_v = voltage_v
        return Measured(voltage_v, current_a, headroom_v)

    def drive(self, drive: Drive) -> None:
        fine_v, gate_v = LEAST_HEADROOM_V, 0.0
        if self.may_connect and drive.direction:
            fine_v = max(drive.fine, LEAST_HEADROOM_V * (self._phase is _Phase.MATCH))
        self._wanted_v = self._battery_v + fine_v
        # An unregulated gate must wait for the source to come down.
        lowered = drive.aim_a is not None or self._set_v < self._wanted_v + _LOWERED_V
        if self._phase is _Phase.READY and drive.direction and (lowered or self._is_fully_on()):
            gate_v = drive.level
        self._write(gate_v / self._gate_top_v)

    def off(self) -> None:
        self._phase, self._wanted_v = _Phase.IDLE, self._spec.lowest_v
        self._write(0.0)

    def _is_fully_on(self) -> bool:
        return self.gate_duty == 1

    def _write(self, gate_duty: float) -> None:
        spec = self._spec
        duty = min(max((self._wanted_v - spec.lowest_v) / spec.span_v, 0.0), 1.0)
        self.gate_duty, self._wanted_v = gate_duty, spec.lowest_v + duty * spec.span_v
        try_all([lambda: self._gate_pwm.set(gate_duty), lambda: self._source_pwm.set(duty)])

    def _follow(self, now_s: float) -> None:
        share = -math.expm1(min(self._time_s - now_s, 0.0) / self._spec.filter_s)
        self._set_v += share * (self._wanted_v - self._set_v)
        self._time_s = now_s

    def _enter(self, phase: _Phase, now_s: float) -> None:
        self._phase, self._phase_s, self._sums = phase, now_s, [0.0] * 5

    def _welded(self, taps: Taps) -> str:
        held_up = taps.top_v > self._set_v * (1 + _MOST_MISMATCH) + _WELDED_V
        if self._phase is _Phase.PRESET and (held_up or taps.bottom_v > _NOTHING_V):
            return "A battery is on the charge circuit with every relay off, so one is welded."
        return ""

    def _matching(self, taps: Taps, slot_v: float, rough: Measured, now_s: float) -> Measured:
        """Until the taps agree, only a gross change is believed."""
        unsure_a = self._zero_a + _MOST_MISMATCH / 5 * taps.top_v / self._spec.resistor_ohm
        if abs(rough.voltage_v - self._battery_v) > _GROSS_V or rough.current_a > unsure_a:
            return rough
        self._match(taps, slot_v, now_s)
        return Measured(self._battery_v, 0.0, trouble=self._mismatch)

    def _match(self, taps: Taps, slot_v: float, now_s: float) -> None:
        averaged_s = now_s - self._phase_s - _SETTLING * self._spec.filter_s
        # A reading is skipped if it is wild. One that is always so is caught by the gain.
        wild = abs(taps.output_v - taps.top_v) > _GROSS_V + _MOST_MISMATCH * taps.top_v
        wild |= self._phase is _Phase.PRESET and abs(slot_v - self._battery_v) > _GROSS_V
        if averaged_s < 0 or (wild and averaged_s < _AVERAGING_S):
            return
        self._sums = [a + b for a, b in zip(self._sums, (1, slot_v, *taps), strict=True)]
        if averaged_s < _AVERAGING_S:
            return
        count, slot_sum, output_sum, top_sum, bottom_sum = self._sums
        self._output_gain = self._gain(top_sum, output_sum)
        if self._phase is _Phase.PRESET:
            self._battery_v = slot_sum / count
            self._enter(_Phase.MATCH, now_s)
        else:
            self._bottom_gain = self._gain(slot_sum - count * self._battery_v, bottom_sum)
            self._enter(_Phase.READY, now_s)

    def _gain(self, true: float, seen: float) -> float:
        if abs(true - seen) < _MOST_MISMATCH * seen:
            return true / seen
        self._mismatch = (
            f"The taps disagree by over {_MOST_MISMATCH:.0%} with no current flowing. "
            "A divider differs from the board file, or a relay is welded."
        )
        return 1.0
