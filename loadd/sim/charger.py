"""The charger's circuit: LM350, resistor, slots and their relays, transistor and heatsinks."""

from collections.abc import Callable
from functools import partial

from drivers import lm35
from drivers.mcp3208 import CODES
from loadd.boards.charger import INPUTS_PER_ADC, ChargerSpec
from loadd.sim.battery import lag
from loadd.sim.circuit import FLOWING_A, Circuit, Parts
from loadd.sim.mosfet import Mosfet

# Each acts on every slot, or on one with a prefix such as slot2-.
SLOT_FAULTS = (
    "battery-removed", "battery-reversed", "battery-collapse", "sensor-hot", "sensor-unplugged",
    "charge-relay-open", "charge-relay-welded", "discharge-relay-open", "discharge-relay-welded",
)  # fmt: skip
_TAPS = ("output", "top", "bottom", "discharge")
_TAP_ERRORS = (1.008, 1.0, 0.991, 1.0)  # calibration covers the others
_CONTACT_OHM = 0.03
_DROPOUT_V, _DROPOUT_OHM, _LIMIT_A = 1.5, 0.2, 4.5  # the LM350's
_BODY_DIODE_V = 0.55
_PER_DRAIN_V = 0.005  # how the transistor's current grows with the voltage across it
_SINK_K_PER_W, _SINK_S, _JUNCTION_K_PER_W = 4.0, 150.0, 1.7
_SENSOR_S = 8.0
_STEP_V, _SHORTEST_STEP_S = 0.05, 0.002  # the circuit is solved anew when a filter moves this far


class ChargerCircuit(Circuit):
    default_battery = "nimh-800"
    default_soc = 0.03
    kept = ("gate_duty", "source_duty", "gate_v", "set_v", "sink_rise_k", "junction_rise_k")

    def __init__(self, spec: ChargerSpec, parts: Parts) -> None:
        super().__init__(parts, len(spec.slots))
        settings, count = parts.settings, len(spec.slots)
        self._spec = spec
        shift_v = 0.15 if settings.threshold_v is None else settings.threshold_v
        self._mosfet = Mosfet(
            3.5 + shift_v, 0.35, 0.02, -0.006, 0.0008, 0.0, 0.044, settings.slope, settings.tail_v
        )
        self.gate_duty = self.source_duty = self.gate_v = 0.0
        self.sink_rise_k = self.junction_rise_k = self.source_w = self.transistor_w = 0.0
        self.set_v = spec.source.lowest_v
        self.currents_a = [0.0] * count  # positive while charging
        self.voltages_v = [0.0] * count  # across each battery
        self.poles_v = [0.0] * count  # of each positive pole, from ground
        self._sensors_c = [settings.ambient_c] * count
        self._taps_v = dict.fromkeys(_TAPS, 0.0)
        self._charge_a = 0.0
        self._relay_pins = set(spec.circuit_wiring().outputs.values())
        self._fit_parts()
        self.settle()

    def _fit_parts(self) -> None:
        spec = self._spec
        self.fit_pwm(spec.gate.pwm_pin, "gate_duty")
        self.fit_pwm(spec.source.pwm_pin, "source_duty")
        codes: dict[int, Callable[[], float]] = {}
        for name, tap, error in zip(_TAPS, spec.taps(), _TAP_ERRORS, strict=True):
            per_v = error * CODES / tap.divider / spec.reference_v(tap.input)
            codes[tap.input] = partial(self._tap_code, name, per_v)
        for index, slot in enumerate(spec.slots):
            volts = spec.scale(spec.voltage_table(index))
            codes[slot.voltage_input] = partial(
                self._pole_code, index, volts.code(0), volts.code(1)
            )
            per_k = lm35.V_PER_K * CODES / spec.reference_v(slot.lm35_input)
            codes[slot.lm35_input] = partial(self._sensor_code, index, per_k)
        for index, adc in enumerate(spec.adcs):
            own = {each % INPUTS_PER_ADC: codes[each] for each in spec.inputs_of(index)}
            self.fit_mcp3208(adc, own, f"adc{index + 1}-" if index else "adc-")
        self.offer_faults(*SLOT_FAULTS, "transistor-short", "gate-open", "supply-lost")
        self.offer_faults(*(f"{name}-divider-open" for name in _TAPS))
        for number in range(1, len(spec.slots) + 1):
            self.offer_faults(*SLOT_FAULTS, prefix=f"slot{number}-")

    def _tap_code(self, name: str, per_v: float) -> float:
        return self._taps_v[name] * per_v

    def _pole_code(self, slot: int, at_0_v: float, at_1_v: float) -> float:
        return at_0_v + self.poles_v[slot] * (at_1_v - at_0_v)

    def _sensor_code(self, slot: int, per_k: float) -> float:
        if self._has(slot, "sensor-unplugged"):
            return 0.0
        return per_k * (115.0 if self._has(slot, "sensor-hot") else self._sensors_c[slot])

    def _has(self, slot: int, fault: str) -> bool:
        faults = self.faults
        return bool(faults) and (fault in faults or f"slot{slot + 1}-{fault}" in faults)

    def joined(self, way: str) -> list[int]:
        """The slots whose "charge" or "discharge" contacts are closed."""
        return [
            index
            for index, slot in enumerate(self._spec.slots)
            if self._has(index, f"{way}-relay-welded")
            or (
                self.is_closed(getattr(slot, f"{way}_relay_pin"))
                and not self._has(index, f"{way}-relay-open")
            )
        ]

    def _cell(self, slot: int) -> tuple[float, float] | None:
        """Its source voltage and resistance."""
        if self._has(slot, "battery-removed"):
            return None
        battery = self.batteries[slot]
        source_v, ohm = battery.source_v, battery.resistance_ohm + self.settings.lead_resistance_ohm
        if self._has(slot, "battery-collapse"):
            source_v /= 3
        return -source_v if self._has(slot, "battery-reversed") else source_v, ohm

    def solve(self) -> float:
        cells = [self._cell(slot) for slot in range(len(self.batteries))]
        self.currents_a = [0.0] * len(cells)
        self.voltages_v = [cell[0] if cell else 0.0 for cell in cells]
        self.poles_v = list(self.voltages_v)
        self._solve_resistor(cells)
        self._solve_source(cells)
        for name in _TAPS if self.faults else ():
            self._taps_v[name] *= f"{name}-divider-open" not in self.faults
        return max(map(abs, self.currents_a))

    def _in_parallel(
        self, cells: list[tuple[float, float] | None], slots: list[int]
    ) -> tuple[float, float] | None:
        parts = [(cell[0], cell[1] + _CONTACT_OHM) for slot in slots if (cell := cells[slot])]
        if not parts:
            return None
        ohm = 1 / sum(1 / each for _, each in parts)
        return ohm * sum(source_v / each for source_v, each in parts), ohm

    def _share(
        self,
        cells: list[tuple[float, float] | None],
        slots: list[int],
        across_v: float,
        low_v: float,
    ) -> None:
        for slot in slots:
            if cell := cells[slot]:
                self.currents_a[slot] = (across_v - cell[0]) / (cell[1] + _CONTACT_OHM)
                self.voltages_v[slot] = cell[0] + self.currents_a[slot] * cell[1]
                self.poles_v[slot] = low_v + self.voltages_v[slot]
            else:
                self.poles_v[slot] = low_v + across_v

    def _solve_resistor(self, cells: list[tuple[float, float] | None]) -> None:
        slots, ohm = self.joined("discharge"), self._spec.discharge.ohm
        cell = self._in_parallel(cells, slots)
        self._taps_v["discharge"] = across_v = cell[0] * ohm / (ohm + cell[1]) if cell else 0.0
        self._share(cells, slots, across_v, 0.0)

    def _solve_source(self, cells: list[tuple[float, float] | None]) -> None:
        source, slots = self._spec.source, self.joined("charge")
        supply_v = 0.0 if "supply-lost" in self.faults else source.supply_v
        highest_v = max(supply_v - _DROPOUT_V, 0.0)
        output_v, current_a, bottom_v = min(self.set_v, highest_v), 0.0, 0.0
        if cell := self._in_parallel(cells, slots):
            source_v, ohm = cell
            output_v = max(output_v, source_v - _BODY_DIODE_V)  # an LM350 cannot sink
            loop_ohm = source.resistor_ohm + ohm + self._mosfet.on_ohm
            most_a = min(
                (output_v - source_v) / loop_ohm,
                (highest_v - source_v) / (loop_ohm + _DROPOUT_OHM),
                _LIMIT_A,
            )
            current_a = max(min(self._channel_a(output_v - source_v), most_a), 0.0)
            output_v = (
                min(output_v, highest_v - _DROPOUT_OHM * current_a) if current_a else output_v
            )
            bottom_v = output_v - source_v - current_a * (source.resistor_ohm + ohm)
        top_v = output_v - current_a * source.resistor_ohm
        self._share(cells, slots, top_v - bottom_v, bottom_v)
        self._taps_v |= {"output": output_v, "top": top_v, "bottom": bottom_v}
        self._charge_a = current_a
        self.source_w, self.transistor_w = current_a * (supply_v - output_v), current_a * bottom_v

    def _channel_a(self, across_v: float) -> float:
        """What the transistor would pass, with `across_v` on it and the resistor together."""
        if "transistor-short" in self.faults:
            return _LIMIT_A
        junction_c = self.settings.ambient_c + self.sink_rise_k + self.junction_rise_k
        current_a = self._mosfet.current_a(self.gate_v, junction_c)
        drain_v = max(across_v - current_a * self._spec.source.resistor_ohm, 0.0)
        return current_a * (1 + _PER_DRAIN_V * drain_v)

    def _goals_v(self) -> tuple[float, float]:
        spec, drive = self._spec, self.settings.drive
        gate_v = 0.0 if "gate-open" in self.faults else self.gate_duty * spec.gate.drive_v * drive
        return gate_v, spec.source.lowest_v + self.source_duty * spec.source.span_v * drive

    def longest_step_s(self) -> float:
        gap_v = abs(self._goals_v()[0] - self.gate_v)
        if gap_v < _STEP_V or not (self.gate_duty or self._charge_a):
            return super().longest_step_s()
        return max(self._spec.gate.filter_s * _STEP_V / gap_v, _SHORTEST_STEP_S)

    def integrate(self, dt_s: float) -> None:
        spec, settings, (gate_v, set_v) = self._spec, self.settings, self._goals_v()
        for slot, battery in enumerate(self.batteries):
            way = 1 if self._has(slot, "battery-reversed") else -1
            battery.advance(way * self.currents_a[slot], dt_s)
            self._sensors_c[slot] = lag(
                self._sensors_c[slot], battery.temperature_c, dt_s, _SENSOR_S
            )
        self.gate_v = lag(self.gate_v, gate_v, dt_s, spec.gate.filter_s * settings.filter)
        self.set_v = lag(self.set_v, set_v, dt_s, spec.source.filter_s * settings.filter)
        self.sink_rise_k = lag(self.sink_rise_k, self.transistor_w * _SINK_K_PER_W, dt_s, _SINK_S)
        rise_k = self.transistor_w * _JUNCTION_K_PER_W
        self.junction_rise_k = lag(
            self.junction_rise_k, rise_k, dt_s, max(settings.junction_s, 0.2)
        )

    def restore(self, values: list[float], ago_s: float) -> None:
        super().restore(values, ago_s)
        self._sensors_c = [battery.temperature_c for battery in self.batteries]

    def _move_contact(self, pin: int) -> None:
        """A discharge relay is its circuit's only switch, so only the charge relays count."""
        if self.is_closed(pin) != self.is_high(pin):
            charging = any(slot.charge_relay_pin == pin for slot in self._spec.slots)
            self.hot_switches += charging and self._charge_a > 5 * FLOWING_A
            self._contacts ^= 1 << pin
