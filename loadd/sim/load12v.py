"""The 12 V load's circuit: battery, shunt, resistors, transistor, heatsink and fan."""

from functools import partial

from drivers.mcp3561 import INPUTS
from loadd.boards.converter import ConverterSpec
from loadd.boards.load12v import Load12vSpec
from loadd.sim.battery import lag
from loadd.sim.chips import ds18b20, mcp3561
from loadd.sim.chips.dac8830 import SimDac8830
from loadd.sim.circuit import Circuit, Parts, Trace
from loadd.sim.mosfet import Mosfet

_JUNCTION_K_PER_W = 1.3
_TAB_K_PER_W, _TAB_S = 0.5, 1.0
_SENSOR_S = 4.0
_SINK_J_PER_K, _FANNED_K_PER_W, _STILL_K_PER_W = 450.0, 0.3, 1.5
_HEARTBEAT_S = 0.1  # the disconnect drops out without an edge in this time


class Load12vCircuit(Circuit):
    default_battery = "gel-12v-7ah"
    kept = ("dac_code", "sink_c", "tab_rise_k", "junction_rise_k", "sensor_c", "_beat_age_s")

    def __init__(self, spec: Load12vSpec, parts: Parts) -> None:
        super().__init__(parts)
        settings = parts.settings
        self._spec = spec
        shift_v = -0.35 if settings.threshold_v is None else settings.threshold_v
        self._mosfet = Mosfet(
            2.078 + shift_v, 0.174, 0.0135, -0.00095, 0.00035, 0.00001, 0.035,
            settings.slope, settings.tail_v,
        )  # fmt: skip
        self.dac_code = self.tab_rise_k = self.junction_rise_k = self._beat_age_s = 0.0
        self.sink_c = self.sensor_c = settings.ambient_c
        self.voltage_v = self._transistor_w = 0.0
        self._volts, self._amps = spec.scale("voltage"), spec.scale("current")
        self._voltage_trace, self._current_trace = Trace(), Trace()
        self._relay_pins = {each.relay_pin for each in spec.ranges if each.relay_pin is not None}
        self._quiet_pins = {spec.lines.heartbeat_pin or -1}
        self._fit_parts(parts)
        self.settle()

    def _fit_parts(self, parts: Parts) -> None:
        spec, clocks_hz = self._spec, parts.settings.adc_clocks_hz
        dac = SimDac8830(partial(self.set, "dac_code"), parts.rng.getrandbits(16))
        self.chips[spec.dac.bus, spec.dac.device] = dac
        self._fit_adc("voltage", spec.voltage_adc, clocks_hz[0], parts)
        self._fit_adc("current", spec.current_adc, clocks_hz[1], parts)
        stage_ids = spec.thermometers.power_stage or ["000000000001"]
        self.thermometers = [
            *(ds18b20.SimDs18b20(each[-12:], lambda: self.sensor_c) for each in stage_ids),
            ds18b20.SimDs18b20(
                (spec.thermometers.ambient or "000000000002")[-12:], lambda: self.settings.ambient_c
            ),
        ]
        self.offer_faults(*ds18b20.FAULTS, of=self.thermometers[0], prefix="sensor-")
        self.offer_faults("battery-removed", "battery-collapse", "transistor-short", "fan-stalled")
        self.offer_faults(*(f"relay-{number}-open" for number in range(1, len(spec.ranges))))

    def _fit_adc(self, name: str, spec: ConverterSpec, clock_hz: float, parts: Parts) -> None:
        mean_code = self._voltage_code if name == "voltage" else self._current_code
        adc = mcp3561.SimMcp3561(
            self.now_s, mean_code, INPUTS[spec.inputs], clock_hz, parts.settings.noise, parts.rng
        )
        self.chips[spec.bus, spec.device] = adc
        self.offer_faults(*mcp3561.FAULTS, of=adc, prefix=f"{name}-adc-")

    def _voltage_code(self, start_s: float, end_s: float) -> float:
        # The amplifier in front cannot swing below ground.
        code = max(0.0, self._volts.code(self._voltage_trace.mean(start_s, end_s)))
        return code * self.settings.adc_gain

    def _current_code(self, start_s: float, end_s: float) -> float:
        return self._amps.code(self._current_trace.mean(start_s, end_s)) * self.settings.adc_gain

    def pin_changed(self, pin: int, high: bool) -> None:
        if pin == self._spec.lines.heartbeat_pin and high:
            self._beat_age_s = 0.0
        super().pin_changed(pin, high)

    def solve(self) -> float:
        battery, faults, spec = self.batteries[0], self.faults, self._spec
        source_v, source_ohm = battery.source_v, battery.resistance_ohm
        if "battery-removed" in faults:
            source_v = 0.0
        elif "battery-collapse" in faults:  # two cells give way
            source_v, source_ohm = source_v * 2 / 3, source_ohm + 0.3
        source_ohm += self.settings.lead_resistance_ohm
        series_ohm = spec.shunt_ohm + self._resistors_ohm()
        current_a = source_v / (source_ohm + series_ohm + self._mosfet.on_ohm)
        if "transistor-short" not in faults:
            gate_v = self.dac_code / 65536 * spec.dac.full_scale_v
            junction_c = self.sink_c + self.tab_rise_k + self.junction_rise_k
            current_a = min(current_a, self._mosfet.current_a(gate_v, junction_c))
        if self.settings.disconnect_fitted and not self._is_connected():
            current_a = 0.0
        self.voltage_v = source_v - current_a * source_ohm
        self._transistor_w = current_a * (self.voltage_v - current_a * series_ohm)
        self._voltage_trace.add(self.time_s, self.voltage_v)
        self._current_trace.add(self.time_s, current_a)
        return current_a

    def integrate(self, dt_s: float) -> None:
        self.batteries[0].advance(self.current_a, dt_s)
        self._beat_age_s += dt_s
        power_w = self._transistor_w
        fanned = self.is_high(self._spec.lines.fan_pin) and "fan-stalled" not in self.faults
        k_per_w = _FANNED_K_PER_W if fanned else _STILL_K_PER_W
        sink_goal_c = self.settings.ambient_c + power_w * k_per_w
        self.sink_c = lag(self.sink_c, sink_goal_c, dt_s, _SINK_J_PER_K * k_per_w)
        self.tab_rise_k = lag(self.tab_rise_k, power_w * _TAB_K_PER_W, dt_s, _TAB_S)
        rise_k = power_w * _JUNCTION_K_PER_W
        self.junction_rise_k = lag(self.junction_rise_k, rise_k, dt_s, self.settings.junction_s)
        self.sensor_c = lag(self.sensor_c, self.sink_c + self.tab_rise_k, dt_s, _SENSOR_S)

    def _resistors_ohm(self) -> float:
        ranges = self._spec.ranges
        siemens = 1 / ranges[0].resistor_ohm
        for number in range(1, len(ranges)) if self._contacts else ():
            if (
                self.is_closed(ranges[number].relay_pin)
                and f"relay-{number}-open" not in self.faults
            ):
                siemens += 1 / ranges[number].resistor_ohm
        return 1 / siemens

    def _is_connected(self) -> bool:
        return self.is_high(self._spec.lines.enable_pin) and self._beat_age_s < _HEARTBEAT_S
