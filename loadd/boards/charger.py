"""The charger's board file: slots that take turns on one source and one resistor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from drivers.host import Host
from drivers.mcp3208 import TOP_CODE
from loadd.boards.board import BoardSpec, Input, Positive
from loadd.boards.chargepath import SourceSpec, TapInput, TapSpec
from loadd.boards.pwmload import GateSpec
from loadd.boards.scanner import ScannerSpec
from loadd.boards.slots import Charger
from loadd.boards.wiring import Pin, Wiring
from loadd.control.charge import ChargeRegulator, FixedResistor, Source
from loadd.control.filtered import FilteredRegulator
from loadd.control.pid import Gains
from loadd.control.stage import Stage
from loadd.errors import BadInput
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Direction, Mode
from loadd.schema import Between

INPUTS_PER_ADC = 8
_START_S = 8.0  # to match the taps, find the gate's threshold and ramp up
_OFF_S = 0.15
_SHORTEST_PULSE_S = 1.0  # each one wears a relay


@dataclass(frozen=True)
class SlotSpec:
    charge_relay_pin: Pin
    discharge_relay_pin: Pin
    voltage_input: TapInput
    lm35_input: TapInput


@dataclass(frozen=True)
class ResistorSpec:
    ohm: Positive
    max_power_w: Positive
    tap: TapSpec


@dataclass(frozen=True, kw_only=True)
class ChargerSpec(BoardSpec):
    min_current_a: Positive
    max_current_a: Positive
    zero_current_a: Positive
    min_start_v: Positive
    max_voltage_v: Positive
    max_temperature_c: Annotated[float, Between(20, 100)]
    relay_s: Annotated[float, Between(0.005, 0.2)] = 0.02
    slots: Annotated[tuple[SlotSpec, ...], Between(1, 10)]
    adcs: Annotated[tuple[ScannerSpec, ...], Between(1, 3)]
    source: SourceSpec
    gate: GateSpec
    discharge: ResistorSpec
    gains: Gains = Gains(ki_per_s=4.0)  # noqa: RUF009 - frozen

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.slot_panels) > len(self.slots):
            raise BadInput("there are more of these than slots. Remove one.", "slot_panels")
        if not self.zero_current_a < self.min_current_a < self.max_current_a:
            raise BadInput("must lie between zero_current_a and max_current_a.", "min_current_a")
        top_v = min(
            (self.discharge.max_power_w * self.discharge.ohm) ** 0.5,
            *(self.scale(self.voltage_table(n)).value(TOP_CODE) for n in range(len(self.slots))),
        )
        if self.max_voltage_v > top_v:
            raise BadInput(
                f"the resistor and the ADC allow {top_v:.3g} V at most. Lower it.", "max_voltage_v"
            )
        self._check_inputs()

    def _check_inputs(self) -> None:
        if (last := max(self.adc_inputs())) >= INPUTS_PER_ADC * len(self.adcs):
            raise BadInput(
                f"input {last} is on ADC {last // INPUTS_PER_ADC + 1}. Add it to this list.", "adcs"
            )
        for index, adc in enumerate(self.adcs):
            if not (used := self.pins_of(index)):
                raise BadInput("nothing is wired to it. Remove it.", f"adcs[{index}]")
            adc.check_distinct(used, f"adcs[{index}]")

    def taps(self) -> tuple[TapSpec, ...]:
        source = self.source
        return source.output_tap, source.top_tap, source.bottom_tap, self.discharge.tap

    def adc_inputs(self) -> list[int]:
        own = [each for slot in self.slots for each in (slot.voltage_input, slot.lm35_input)]
        return [tap.input for tap in self.taps()] + own

    def inputs_of(self, adc: int) -> list[int]:
        return [each for each in self.adc_inputs() if each // INPUTS_PER_ADC == adc]

    def pins_of(self, adc: int) -> list[int]:
        """The same inputs, as that chip numbers them."""
        return [each % INPUTS_PER_ADC for each in self.inputs_of(adc)]

    def reference_v(self, number: int) -> float:
        return self.adcs[number // INPUTS_PER_ADC].reference_v

    def circuit_wiring(self) -> Wiring:
        relays = {}
        for number, slot in enumerate(self.slots, 1):
            relays[f"slot {number} charge relay"] = slot.charge_relay_pin
            relays[f"slot {number} discharge relay"] = slot.discharge_relay_pin
        return Wiring(
            spi={f"ADC {number}": adc for number, adc in enumerate(self.adcs, 1)},
            pwm={"gate PWM": self.gate.pwm_pin, "source PWM": self.source.pwm_pin},
            outputs=relays,
        )

    def bus_s(self) -> float:
        return sum(adc.scan_s(len(self.inputs_of(n))) for n, adc in enumerate(self.adcs))

    @staticmethod
    def voltage_table(slot: int) -> str:
        return f"voltage_slot{slot + 1}" if slot else "voltage"

    def inputs(self) -> dict[str, Input]:
        others = range(1, len(self.slots))
        return {"voltage": Input("voltage"), "current": Input("current", code=1)} | {
            self.voltage_table(slot): Input("voltage", slot, base="voltage") for slot in others
        }

    def ratings(self) -> Sequence[Ratings]:
        ohm = self.discharge.ohm
        charge = Circuit(
            f"{self.name} charge",
            frozenset({Mode.CC, Mode.CV, Mode.DRIVE}),
            self.min_current_a,
            self.max_current_a,
            settle_s=_START_S,
            may_saturate=True,
        )
        discharge = Circuit(
            f"{self.name} discharge",
            frozenset({Mode.CR}),
            self.min_start_v / ohm,
            self.max_voltage_v / ohm,
            min_pulse_s=_SHORTEST_PULSE_S,
            settle_s=0.5,
            fixed_ohm=ohm,
            rise_s=self.relay_s,
        )
        volts = self.scale("voltage")
        ratings = Ratings(
            board=self.name,
            min_voltage_v=self.min_start_v,
            max_voltage_v=self.max_voltage_v,
            min_start_v=self.min_start_v,
            max_temperature_c=self.max_temperature_c,
            zero_current_a=self.zero_current_a,
            off_s=_OFF_S,
            discharge=discharge,
            charge=charge,
            senses_battery=True,
            noise_v=(volts.value(1) - volts.value(0)) / 2,
        )
        return [ratings] * len(self.slots)

    def stage(self) -> Stage:
        zero_a, source = self.zero_current_a, self.source
        charge = ChargeRegulator(
            FilteredRegulator(self.gate.model(), self.gains, 1 / self.rate_hz, zero_a),
            Source(
                source.supply_v, source.resistor_ohm, self.max_current_a, zero_a, self.gate.drive_v
            ),
        )
        discharge = FixedResistor(self.discharge.ohm)
        return Stage(self.ratings()[0], {Direction.CHARGE: charge, Direction.DISCHARGE: discharge})

    def open(self, host: Host) -> Charger:
        return Charger(self, host)
