"""The string monitor's circuit: strings of batteries at rest, rails, and a supply a little low."""

from functools import partial

from loadd.boards.monitor import MonitorSpec, StringSpec, Tap
from loadd.sim.circuit import Circuit, Parts

_SUPPLY, _SAGGING_SUPPLY = 0.985, 0.95  # of the ADCs' nominal reference
_SOC_SPREAD = 0.04
_WEAK_PLACE = 2  # in the first string
_WEAK_SHARE = 5 / 6  # one cell of six is shorted
_STRING_LOAD_A = 2.0


class MonitorCircuit(Circuit):
    """It starts with the fault `weak-battery` on."""

    default_battery = "gel-12v-7ah"

    def __init__(self, spec: MonitorSpec, parts: Parts) -> None:
        self._taps = spec.taps()
        names = [tap.name for tap in self._taps if isinstance(tap.group, StringSpec)]
        super().__init__(parts, batteries=max(len(names), 1))
        self._members = dict(zip(names, self.batteries, strict=False))
        for battery in self.batteries:
            battery.soc *= 1 - _SOC_SPREAD * parts.rng.random()
            battery.advance(0.0, 0.0)
        self._weak = names[min(_WEAK_PLACE, len(spec.strings[0].taps) - 1)] if names else None
        self._scales = {tap.name: spec.scale(tap.name) for tap in self._taps}
        self.voltages_v: dict[str, float] = {}  # of each battery and rail
        self._inputs_v: dict[str, float] = {}
        for number, (name, adc) in enumerate(spec.adcs.items(), 1):
            codes = {tap.input: partial(self._tap_code, tap.name) for tap in spec.taps(name)}
            if adc.check_input is not None:
                codes[adc.check_input] = partial(self._against_supply, adc.check_code)
            self.fit_mcp3208(adc, codes, "adc-" if number == 1 else f"adc-{number}-")
        self.offer_faults("weak-battery", "string-load", "rail-lost", "supply-sag")
        self.inject("weak-battery")

    def solve(self) -> float:
        """The monitor itself draws nothing."""
        for tap in self._taps:
            self.voltages_v[tap.name] = voltage_v = self._voltage_v(tap)
            self._inputs_v[tap.name] = voltage_v + self._inputs_v.get(tap.below or "", 0.0)
        return 0.0

    def integrate(self, dt_s: float) -> None:
        for battery in self.batteries:
            battery.advance(self._load_a(), dt_s)

    def _load_a(self) -> float:
        return _STRING_LOAD_A if "string-load" in self.faults else 0.0

    def _voltage_v(self, tap: Tap) -> float:
        if not (battery := self._members.get(tap.name)):
            lost = "rail-lost" in self.faults
            return 0.0 if lost else (tap.group.min_voltage_v + tap.group.max_voltage_v) / 2
        weak = tap.name == self._weak and "weak-battery" in self.faults
        source_v = battery.source_v * (_WEAK_SHARE if weak else 1.0)
        return source_v - self._load_a() * battery.resistance_ohm

    def _tap_code(self, name: str) -> float:
        return self._against_supply(self._scales[name].code(self._inputs_v[name]))

    def _against_supply(self, code: float) -> float:
        return code / (_SAGGING_SUPPLY if "supply-sag" in self.faults else _SUPPLY)
