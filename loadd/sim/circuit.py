"""What every simulated circuit shares: time, pins, faults and the true current."""

import math
import random
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Protocol

from loadd.boards.scanner import ScannerSpec
from loadd.errors import BadInput, quoted
from loadd.schema import nearest
from loadd.sim.battery import SimBattery
from loadd.sim.chips import mcp3208
from loadd.sim.chips.ds18b20 import SimDs18b20
from loadd.sim.chips.pwm import SimPwm
from loadd.sim.chips.spi import Chip
from loadd.sim.settings import SimSettings

FLOWING_A = 0.02
_SHORTEST_STEP_S = 0.0003
_LAST_STEP_S = 0.02  # a long wait ends with a short step, so that an ADC sees the present
_LONGEST_STEP_S = 5.0
_RELAY_S = 0.008


@dataclass(frozen=True)
class Parts:
    settings: SimSettings
    now_s: Callable[[], float]
    new_battery: Callable[[], SimBattery]
    rng: random.Random


class Faulty(Protocol):
    def inject(self, fault: str | None) -> None: ...


class Trace:
    """The recent past of a signal, for an ADC to average."""

    def __init__(self) -> None:
        self._steps: deque[tuple[float, float]] = deque([(-math.inf, 0.0)], maxlen=160)

    def add(self, time_s: float, value: float) -> None:
        self._steps.append((time_s, value))

    def mean(self, start_s: float, end_s: float) -> float:
        total, until_s, value = 0.0, end_s, 0.0
        for time_s, value in reversed(self._steps):
            if time_s <= start_s:
                break
            if time_s < until_s:
                total += value * (until_s - time_s)
                until_s = time_s
        return (total + value * (until_s - start_s)) / (end_s - start_s)


class Circuit(ABC):
    """Time passes in it only when something looks, so it costs nothing while nobody does."""

    default_battery: ClassVar[str]
    default_soc: ClassVar[float] = 1.0
    kept: ClassVar[tuple[str, ...]] = ()  # the attributes that outlive a daemon

    def __init__(self, parts: Parts, batteries: int = 1) -> None:
        self.settings = parts.settings
        self.batteries = [parts.new_battery() for _ in range(batteries)]
        self.chips: dict[tuple[int, int], Chip] = {}
        self.pwms: dict[int, SimPwm] = {}  # by pin
        self.thermometers: list[SimDs18b20] = []
        self.faults: set[str] = set()
        self.fault_actions: dict[str, Callable[[bool], None]] = {}
        self.time_s = parts.now_s()
        self.current_a = 0.0  # the true magnitude; with several channels, the largest
        self.peak_a = 0.0
        self.stopped_s = self.time_s  # when current last stopped flowing
        self.hot_switches = 0  # relay contacts that moved under load
        self.changed: Callable[[], None] = lambda: None
        self._now_s = parts.now_s
        self._rng = parts.rng
        self._duties: dict[int, str] = {}  # the attribute that follows each PWM pin
        self._levels = self._contacts = self._driven = 0  # a bit for each GPIO
        self._relay_pins: set[int] = set()
        self._quiet_pins: set[int] = set()  # they change nothing at once
        self._events: list[tuple[float, Callable[[], None]]] = []

    @abstractmethod
    def solve(self) -> float:
        """Work out the circuit as it stands now, and return `current_a`."""

    @abstractmethod
    def integrate(self, dt_s: float) -> None:
        """Let charge and heat flow."""

    def longest_step_s(self) -> float:
        """How long the current may be taken as constant."""
        return _LONGEST_STEP_S

    def now_s(self) -> float:
        """Catch up with the clock, and give its time."""
        now_s = self._now_s()
        if now_s - self.time_s > _SHORTEST_STEP_S:
            self.run_to(now_s)
        return now_s

    def run_to(self, end_s: float) -> None:
        while self._events and self._events[0][0] <= end_s:
            at_s, event = self._events.pop(0)
            self._step_to(at_s)
            event()
            self.settle()
        self._step_to(end_s)
        self.changed()

    def settle(self) -> None:
        was_a, self.current_a = self.current_a, self.solve()
        self.peak_a = max(self.peak_a, self.current_a)
        if was_a > FLOWING_A >= self.current_a:
            self.stopped_s = self.time_s

    def set(self, name: str, value: float) -> None:
        """An output of the Pi changes."""
        if getattr(self, name) != value:
            self.run_to(self._now_s())
            setattr(self, name, value)
            self.settle()
            self.changed()

    def pin_changed(self, pin: int, high: bool) -> None:
        levels = self._levels & ~(1 << pin) | high << pin
        if pin in self._quiet_pins:
            self._levels = levels
            return
        self.set("_levels", levels)
        if pin in self._relay_pins:
            self.at(self.time_s + _RELAY_S, partial(self._move_contact, pin))

    def pin_driven(self, pin: int, driven: bool) -> None:
        self._driven = self._driven & ~(1 << pin) | driven << pin

    def is_floating(self, pin: int) -> bool:
        return not self._driven >> pin & 1

    def is_high(self, pin: int | None) -> bool:
        return pin is not None and bool(self._levels >> pin & 1)

    def is_closed(self, pin: int | None) -> bool:
        return pin is not None and bool(self._contacts >> pin & 1)

    def at(self, time_s: float, event: Callable[[], None]) -> None:
        self._events.append((time_s, event))
        self._events.sort(key=lambda each: each[0])

    def fit_pwm(self, pin: int, name: str) -> None:
        """The attribute `name` follows the pin's duty, from 0 to 1."""
        self.pwms[pin], self._duties[pin] = SimPwm(partial(self.set, name)), name

    def fit_mcp3208(
        self, spec: ScannerSpec, codes: Mapping[int, Callable[[], float]], prefix: str = "adc-"
    ) -> None:
        """`codes` are what a perfect ADC would give, by input. The check input is added here."""
        inputs = dict(codes)
        if spec.check_input is not None:
            inputs.setdefault(spec.check_input, lambda: spec.check_code)
        settings = self.settings
        adc = mcp3208.SimMcp3208(self.now_s, inputs, settings.adc_gain, settings.noise, self._rng)
        self.chips[spec.bus, spec.device] = adc
        self.offer_faults(*mcp3208.FAULTS, of=adc, prefix=prefix)

    def offer_faults(self, *names: str, of: Faulty | None = None, prefix: str = "") -> None:
        def act(name: str, on: bool) -> None:
            if of:
                of.inject(name if on else None)

        self.fault_actions |= {prefix + name: partial(act, name) for name in names}

    def inject(self, fault: str, on: bool = True) -> None:
        if fault not in self.fault_actions:
            raise BadInput(f"{quoted(fault)} is no fault. {nearest(fault, self.fault_actions)}")
        self.faults = self.faults | {fault} if on else self.faults - {fault}
        self.fault_actions[fault](on)
        self.settle()

    def state(self) -> list[float]:
        values = [self.time_s, self.stopped_s, self.peak_a, self._levels]
        values += [getattr(self, name) for name in self.kept]
        return values + [value for battery in self.batteries for value in battery.state()]

    def restore(self, values: list[float], ago_s: float) -> None:
        """Take up a state from `ago_s` ago, with the outputs held ever since."""
        saved_s, stopped_s, self.peak_a, levels, *rest = values
        self.time_s = self._now_s() - ago_s
        self.stopped_s = stopped_s - saved_s + self.time_s
        self._levels = self._contacts = int(levels)
        for name in self.kept:
            setattr(self, name, rest.pop(0))
        for pin, name in self._duties.items():
            self.pwms[pin].resume(getattr(self, name))
        size = len(rest) // len(self.batteries)
        for index, battery in enumerate(self.batteries):
            battery.restore(rest[index * size : (index + 1) * size])
        self.settle()
        self.now_s()

    def _move_contact(self, pin: int) -> None:
        if self.is_closed(pin) != self.is_high(pin):
            self.hot_switches += self.current_a > 5 * FLOWING_A
            self._contacts ^= 1 << pin

    def _step_to(self, end_s: float) -> None:
        while (left_s := end_s - self.time_s) > 1e-9:
            dt_s = left_s - _LAST_STEP_S if left_s > 2 * _LAST_STEP_S else left_s
            dt_s = min(dt_s, self.longest_step_s())
            self.integrate(dt_s)
            self.time_s += dt_s
            self.settle()
