"""A simulated board, behind the same seam as a Raspberry Pi."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Protocol

from drivers.host import HardwareError, PwmChannel, Spi, W1Sensor
from loadd.boards.board import BoardSpec
from loadd.errors import BadInput, quoted
from loadd.schema import nearest
from loadd.sim.battery import BatteryFile, SimBattery, load_battery
from loadd.sim.chips.spi import SimSpi
from loadd.sim.circuit import Circuit, Parts
from loadd.sim.memory import Memory
from loadd.sim.settings import SimSettings

CIRCUITS = {
    "load-12v": "loadd.sim.load12v:Load12vCircuit",
    "pwm-load": "loadd.sim.pwmload:PwmLoadCircuit",
    "cell-analyser": "loadd.sim.analyser:AnalyserCircuit",
    "charger": "loadd.sim.charger:ChargerCircuit",
    "string-monitor": "loadd.sim.monitor:MonitorCircuit",
}


class Timekeeper(Protocol):
    def now_s(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def every(self, period_s: float, job: Callable[[], None]) -> None: ...

    def close(self) -> None: ...


def battery_for(spec: BoardSpec, settings: SimSettings, folder: Path | None = None) -> BatteryFile:
    usual = resolve_name(CIRCUITS[spec.kind]).default_battery
    battery = load_battery(settings.battery or usual, folder)
    battery = replace(battery, cells=settings.battery_cells or battery.cells)
    wanted_ah = settings.battery_capacity_ah
    return _resized(battery, wanted_ah) if wanted_ah else battery


def _resized(battery: BatteryFile, capacity_ah: float) -> BatteryFile:
    """As if more or fewer of its cells were in parallel."""
    model = battery.model
    assert model is not None
    times = capacity_ah / (battery.capacity_ah or model.charge_ah)
    model = replace(
        model,
        charge_ah=model.charge_ah * times,
        resistance_ohm=model.resistance_ohm / times,
        polarisation=tuple(replace(each, ohm=each.ohm / times) for each in model.polarisation),
        heat_j_per_k=model.heat_j_per_k * times,
        cooling_k_per_w=model.cooling_k_per_w / times,
    )
    return replace(battery, capacity_ah=capacity_ah, model=model)


class SimHost:
    def __init__(
        self, spec: BoardSpec, settings: SimSettings, clock: Timekeeper, folder: Path | None = None
    ) -> None:
        """`spec` is the truth about the ADCs, so give it without the user's calibration."""
        self.now_s, self.sleep, self.every, self.close = (
            clock.now_s,
            clock.sleep,
            clock.every,
            clock.close,
        )
        kind, battery = resolve_name(CIRCUITS[spec.kind]), battery_for(spec, settings, folder)
        soc = kind.default_soc if settings.soc is None else settings.soc
        new_battery = partial(SimBattery, battery, soc, settings.ambient_c)
        rng = random.Random(f"{settings.seed} {spec.name}")
        self.circuit: Circuit = kind(spec, Parts(settings, clock.now_s, new_battery, rng))
        self._name = spec.name
        self._identity = f"{spec.kind} {battery} {soc}"
        self._header: Any = None

    def plan_faults(self) -> None:
        circuit = self.circuit
        for index, fault in enumerate(circuit.settings.faults):
            if fault.board not in (None, self._name):
                continue
            if fault.name not in circuit.fault_actions:
                raise BadInput(
                    f"{self._name} has no fault {quoted(fault.name)}. "
                    + nearest(fault.name, circuit.fault_actions),
                    f"sim.faults[{index}].name",
                )
            circuit.at(circuit.time_s + fault.at_s, partial(circuit.inject, fault.name))

    def memory(self, folder: Path) -> Memory:
        return Memory(folder / f"sim-{self._name}.state", self.circuit, self._identity)

    def keep_in(self, folder: Path, recall: bool) -> None:
        memory = self.memory(folder)
        if recall:
            memory.recall()
        memory.save()
        self.circuit.changed = memory.save

    def open_spi(self, bus: int, device: int) -> Spi:
        if (bus, device) not in self.circuit.chips:
            raise HardwareError(f"/dev/spidev{bus}.{device} is not on the simulated bench.")
        return SimSpi(self.circuit.chips[bus, device])

    def open_pwm(self, pin: int) -> PwmChannel:
        if pin not in self.circuit.pwms:
            raise HardwareError(f"GPIO {pin} has no PWM on the simulated bench.")
        return self.circuit.pwms[pin]

    def pin_factory(self) -> Any:
        if self._header is None:
            from loadd.sim.header import make_header  # gpiozero is slow to import

            self._header = make_header(self.circuit.pin_changed, self.circuit.pin_driven)
        return self._header

    def w1_sensors(self) -> Sequence[W1Sensor]:
        return [each for each in self.circuit.thermometers if each.fault != "unplugged"]
