"""The cell analyser's circuit: DAC, op-amp loop with its offset, relay and potentiometer."""

from functools import partial

from drivers.mcp3208 import CODES
from loadd.boards.analyser import AnalyserSpec
from loadd.sim.chips.mcp4921 import SimMcp4921
from loadd.sim.circuit import Parts
from loadd.sim.shuntload import ShuntLoadCircuit

_OFFSET_A = 0.003
_NUDGES = {"knob-up": 0.02, "knob-down": -0.02}  # of the potentiometer's travel


class AnalyserCircuit(ShuntLoadCircuit):
    default_battery = "alkaline-aa"
    kept = ("dac_share", "knob", "_beat_age_s")
    on_ohm = 0.08

    def __init__(self, spec: AnalyserSpec, parts: Parts) -> None:
        super().__init__(spec, parts)
        self._relay_pin = spec.relay_pin
        self._relay_pins = {spec.relay_pin}
        self._full_scale_a = spec.dac.full_scale_a * parts.settings.drive
        self.dac_share = 0.0
        self.knob = 0.5  # the potentiometer, from 0 to 1
        volts, amps = spec.scale("voltage"), spec.scale("current")
        codes = {
            spec.voltage_input: lambda: volts.code(self.voltage_v),
            spec.current_input: lambda: amps.code(self.current_a),
        }
        if spec.knob_input is not None:
            codes[spec.knob_input] = lambda: self.knob * CODES
            self.fault_actions |= {name: partial(self._nudge, by) for name, by in _NUDGES.items()}
        self.fit_mcp3208(spec.adc, codes)
        self.chips[spec.dac.bus, spec.dac.device] = SimMcp4921(partial(self.set, "dac_share"))
        self.offer_faults("relay-open", "relay-welded")
        self.settle()

    def _nudge(self, share: float, on: bool) -> None:
        self.knob = min(max(self.knob + share * on, 0.0), 1.0)

    def wanted_a(self) -> float:
        return self.dac_share * self._full_scale_a + _OFFSET_A

    def is_connected(self) -> bool:
        closed = self.is_closed(self._relay_pin) or "relay-welded" in self.faults
        return closed and "relay-open" not in self.faults and super().is_connected()
