"""The PWM load's circuit: level shifter, RC filter, transistor, heatsink and switched divider."""

from loadd.boards.pwmload import PwmLoadSpec
from loadd.sim.battery import lag
from loadd.sim.circuit import Parts
from loadd.sim.mosfet import Mosfet
from loadd.sim.shuntload import ShuntLoadCircuit

_JUNCTION_K_PER_W = 0.45
_TAB_K_PER_W, _TAB_S = 0.24, 1.0
_SINK_K_PER_W, _SINK_S = 0.4, 200.0
_GATE_STEP_V = 0.01  # the current is worked out anew whenever the gate has moved this far
_SHORTEST_STEP_S = 0.002


class PwmLoadCircuit(ShuntLoadCircuit):
    default_battery = "gel-12v-7ah"
    kept = ("duty", "gate_v", "sink_rise_k", "tab_rise_k", "junction_rise_k", "_beat_age_s")
    on_ohm = 0.06

    def __init__(self, spec: PwmLoadSpec, parts: Parts) -> None:
        super().__init__(spec, parts)
        settings, gate = parts.settings, spec.gate
        shift_v = -0.2 if settings.threshold_v is None else settings.threshold_v
        self._mosfet = Mosfet(
            3.19 + shift_v, 0.6, 0.1, -0.004, 0.0012, 0.0, self.on_ohm,
            settings.slope, settings.tail_v,
        )  # fmt: skip
        self._drive_v = gate.drive_v * settings.drive
        self._filter_s = gate.filter_s * settings.filter
        self._period_s = 1 / gate.frequency_hz
        self._divider_pin = spec.divider.pin
        self._volts = {False: spec.scale("voltage"), True: spec.scale("voltage_low")}
        self._amps = spec.scale("current")
        self.duty = self.gate_v = self.sink_rise_k = self.tab_rise_k = self.junction_rise_k = 0.0
        self.ripple_a = 0.0  # peak to peak, at the PWM's frequency; `current_a` is its mean
        self.fit_pwm(gate.pwm_pin, "duty")
        self.fit_mcp3208(
            spec.adc,
            {spec.voltage_input: self._voltage_code, spec.current_input: self._current_code},
        )
        self.offer_faults("gate-open")
        self.settle()

    def wanted_a(self) -> float:
        rise_k = self.sink_rise_k + self.tab_rise_k + self.junction_rise_k
        junction_c = self.settings.ambient_c + rise_k
        ripple_v = self._drive_v * self.duty * (1 - self.duty) * self._period_s / self._filter_s
        current_a = self._mosfet.current_a(self.gate_v, junction_c)
        self.ripple_a = self._mosfet.current_a(self.gate_v + ripple_v, junction_c) - current_a
        return current_a

    def longest_step_s(self) -> float:
        gap_v = abs(self._goal_v() - self.gate_v)
        if gap_v < _GATE_STEP_V or self.duty == 0 == round(self.current_a, 6):
            return super().longest_step_s()
        return max(self._filter_s * _GATE_STEP_V / gap_v, _SHORTEST_STEP_S)

    def integrate(self, dt_s: float) -> None:
        super().integrate(dt_s)
        self.gate_v = lag(self.gate_v, self._goal_v(), dt_s, self._filter_s)
        power_w = self.current_a * (self.voltage_v - self.current_a * self._shunt_ohm)
        self.sink_rise_k = lag(self.sink_rise_k, power_w * _SINK_K_PER_W, dt_s, _SINK_S)
        self.tab_rise_k = lag(self.tab_rise_k, power_w * _TAB_K_PER_W, dt_s, _TAB_S)
        rise_k = power_w * _JUNCTION_K_PER_W
        self.junction_rise_k = lag(self.junction_rise_k, rise_k, dt_s, self.settings.junction_s)

    def _goal_v(self) -> float:
        return 0.0 if "gate-open" in self.faults else self.duty * self._drive_v

    def _voltage_code(self) -> float:
        return self._volts[self.is_floating(self._divider_pin)].code(self.voltage_v)

    def _current_code(self) -> float:
        # A conversion falls anywhere in the PWM's period.
        return self._amps.code(self.current_a + self.ripple_a * (self._rng.random() - 0.5))
