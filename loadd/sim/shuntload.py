"""What the small loads' circuits share: a battery, a shunt, a transistor and a disconnect."""

from abc import abstractmethod

from loadd.boards.shuntload import ShuntLoadSpec
from loadd.sim.circuit import Circuit, Parts

_HEARTBEAT_S = 0.1  # the disconnect drops out without an edge in this time


class ShuntLoadCircuit(Circuit):
    on_ohm: float

    def __init__(self, spec: ShuntLoadSpec, parts: Parts) -> None:
        super().__init__(parts)
        self._lines, self._shunt_ohm = spec.lines, spec.shunt_ohm
        self._quiet_pins = {spec.lines.heartbeat_pin or -1}
        self.voltage_v = self._beat_age_s = 0.0
        self.offer_faults("battery-removed", "battery-collapse", "transistor-short")

    @abstractmethod
    def wanted_a(self) -> float:
        """What a sound transistor would pass, given enough voltage."""

    def is_connected(self) -> bool:
        if not self.settings.disconnect_fitted:
            return True
        return self.is_high(self._lines.enable_pin) and self._beat_age_s < _HEARTBEAT_S

    def pin_changed(self, pin: int, high: bool) -> None:
        if pin == self._lines.heartbeat_pin and high:
            self._beat_age_s = 0.0
        super().pin_changed(pin, high)

    def solve(self) -> float:
        battery, faults = self.batteries[0], self.faults
        source_v, source_ohm = battery.source_v, battery.resistance_ohm
        if "battery-removed" in faults:
            source_v = 0.0
        elif "battery-collapse" in faults:
            source_v, source_ohm = source_v / 3, source_ohm + 0.05
        source_ohm += self.settings.lead_resistance_ohm
        current_a = self.is_connected() * source_v / (source_ohm + self._shunt_ohm + self.on_ohm)
        if "transistor-short" not in faults:
            current_a = min(current_a, self.wanted_a())
        self.voltage_v = source_v - current_a * source_ohm
        return current_a

    def integrate(self, dt_s: float) -> None:
        self.batteries[0].advance(self.current_a, dt_s)
        self._beat_age_s += dt_s
