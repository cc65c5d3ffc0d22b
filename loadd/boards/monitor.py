"""The string monitor: every tap of some battery strings, and a few rails. It drives no current."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from drivers.host import Host
from drivers.lines import OutputLine
from loadd.boards.board import Board, BoardSpec, Input
from loadd.boards.scanner import AdcInput, Scanner, ScannerSpec, is_clipped, trimmed_mean
from loadd.boards.wiring import Pin, Wiring, fitted
from loadd.control.survey import Survey, Watched
from loadd.control.windows import Window
from loadd.errors import BadInput, quoted
from loadd.program.ratings import Ratings
from loadd.schema import Between, nearest

Name = Annotated[str, Between(1, 20)]
Volts = Annotated[float, Between(0, 1000)]
_SCANS = 9  # of each input, in one value


@dataclass(frozen=True, kw_only=True)
class WindowSpec:
    name: Name
    adc: str  # its key in `adcs`
    min_voltage_v: Volts
    max_voltage_v: Volts


@dataclass(frozen=True, kw_only=True)
class StringSpec(WindowSpec):
    taps: Annotated[tuple[AdcInput, ...], Between(1, 8)]  # from the grounded end up


@dataclass(frozen=True, kw_only=True)
class RailSpec(WindowSpec):
    input: AdcInput


class Tap(NamedTuple):
    name: str
    input: int
    group: WindowSpec
    below: str | None = None  # the tap at this battery's negative pole


@dataclass(frozen=True, kw_only=True)
class MonitorSpec(BoardSpec):
    channels: tuple[str, ...] = ()
    survey_period_s: Annotated[float, Between(0.1, 60)] = 1.0
    hysteresis_v: Volts = 0.1
    trigger_pin: Pin | None = None
    adcs: dict[str, ScannerSpec]
    strings: Annotated[tuple[StringSpec, ...], Between(0, 8)] = ()
    rails: Annotated[tuple[RailSpec, ...], Between(0, 32)] = ()
    leds: dict[str, Pin] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._check_groups()
        names = [tap.name for tap in self.taps()]
        if twice := [name for name in names if [*names, "voltage"].count(name) > 1]:
            raise BadInput(f"the name {quoted(twice[0])} is taken. Rename its string or rail.")
        for name in self.leds.keys() - set(names):
            raise BadInput(f"unknown key. {nearest(name, names)}", f"leds.{name}")
        for name, adc in self.adcs.items():
            if not (taps := self.taps(name)):
                raise BadInput("nothing uses it. Give it a string or a rail.", f"adcs.{name}")
            adc.check_distinct([tap.input for tap in taps], f"adcs.{name}")
        super().__post_init__()

    def _check_groups(self) -> None:
        if not self.strings and not self.rails:
            raise BadInput("there is nothing to watch. Add a string or a rail.", "strings")
        for key, groups in (("strings", self.strings), ("rails", self.rails)):
            for index, group in enumerate(groups):
                if group.adc not in self.adcs:
                    raise BadInput(
                        f"there is no such ADC. {nearest(group.adc, self.adcs)}",
                        f"{key}[{index}].adc",
                    )
                if group.max_voltage_v - group.min_voltage_v <= 2 * self.hysteresis_v:
                    raise BadInput(
                        "must lie more than twice hysteresis_v above min_voltage_v.",
                        f"{key}[{index}].max_voltage_v",
                    )

    def taps(self, adc: str | None = None) -> list[Tap]:
        """Every battery, then every rail; or those on one ADC."""
        taps = [
            Tap(f"{each.name}{n + 1}", number, each, f"{each.name}{n}" if n else None)
            for each in self.strings
            for n, number in enumerate(each.taps)
        ]
        taps += [Tap(each.name, each.input, each) for each in self.rails]
        return [tap for tap in taps if adc in (None, tap.group.adc)]

    def circuit_wiring(self) -> Wiring:
        return Wiring(
            spi={f"ADC {name}": adc for name, adc in self.adcs.items()},
            outputs={f"{name} LED": pin for name, pin in self.leds.items()},
            others=fitted({"report trigger": self.trigger_pin}),
        )

    def bus_s(self) -> float:
        return max(adc.scan_s(len(self.taps(name))) for name, adc in self.adcs.items())

    def inputs(self) -> dict[str, Input]:
        return {"voltage": Input("voltage")} | {
            tap.name: Input("voltage", code=index, base="voltage")
            for index, tap in enumerate(self.taps())
        }

    def ratings(self) -> Sequence[Ratings]:
        return ()

    def open(self, host: Host) -> "Monitor":
        return Monitor(self, host)


class _Chip:
    """One ADC's recent scans."""

    def __init__(self, host: Host, spec: MonitorSpec, name: str) -> None:
        taps, self._spec = spec.taps(name), spec.adcs[name]
        inputs = [tap.input for tap in taps]
        self.scanner = Scanner(host, spec.circuit_wiring(), f"ADC {name}", self._spec, inputs)
        self._names = [tap.name for tap in taps]
        self._scans: deque[list[float]] = deque(maxlen=_SCANS)
        self._keep()

    def scan(self, now_s: float) -> None:
        if self.scanner.poll(now_s):
            self._keep()
        elif self.scanner.fault:
            self._scans.clear()  # or they would pass for new ones when it recovers

    @property
    def is_ready(self) -> bool:
        return len(self._scans) > _SCANS // 2

    def codes(self) -> dict[str, float]:
        return {name: self._mean(index) for index, name in enumerate(self._names)}

    def reference(self) -> tuple[float, float] | None:
        """Its code, and the factor that would make that right."""
        if self._spec.check_input is None:
            return None
        code = self._mean(-1)
        return code, self._spec.check_code / code

    def _keep(self) -> None:
        self._scans.append([*self.scanner.codes, self.scanner.check_code])

    def _mean(self, index: int) -> float:
        return trimmed_mean(sorted(scan[index] for scan in self._scans), len(self._scans) // 4)


class Monitor(Board):
    def __init__(self, spec: MonitorSpec, host: Host) -> None:
        self._spec = spec
        self._taps = spec.taps()
        self._scales = {tap.name: spec.scale(tap.name) for tap in self._taps}
        self._windows = {
            name: Window(group.min_voltage_v, group.max_voltage_v, spec.hysteresis_v)
            for name, _, group, _ in self._taps
        }
        self._leds: dict[str, OutputLine] = {}
        self._chips: dict[str, _Chip] = {}
        self._due_s = -math.inf
        with ExitStack() as opened:
            for name, pin in spec.leds.items():
                self._leds[name] = OutputLine(host, pin, f"{name} LED")
                opened.callback(self._leds[name].close)
            for name in spec.adcs:
                self._chips[name] = _Chip(host, spec, name)
                opened.callback(self._chips[name].scanner.close)
            self._opened = opened.pop_all()
        self._turns = deque(self._chips.values())

    def survey(self, now_s: float) -> Survey | None:
        self._turns[0].scan(now_s)  # one in each tick, so that a load beside it is not kept waiting
        self._turns.rotate(-1)
        if now_s < self._due_s:
            return None
        if fault := next((chip.scanner.fault for chip in self._turns if chip.scanner.fault), None):
            survey = Survey(now_s, fault=fault)
        elif all(chip.is_ready for chip in self._turns):
            survey = self._measure(now_s)
        else:
            return None
        self._due_s = now_s + self._spec.survey_period_s - 0.5 / self._spec.rate_hz
        alarms = {each.name for each in survey.inputs if each.alarm}
        for name, led in self._leds.items():
            led.set(name in alarms or fault is not None)
        return survey

    def close(self) -> None:
        self._opened.close()

    def _measure(self, now_s: float) -> Survey:
        references = {name: chip.reference() for name, chip in self._chips.items()}
        # The chips share a supply, so one reference can serve them all.
        shared = next(filter(None, references.values()), (0.0, 1.0))
        codes = {name: code for chip in self._turns for name, code in chip.codes().items()}
        watched: dict[str, Watched] = {}
        for name, _, group, below in self._taps:
            corrected = codes[name] * (references[group.adc] or shared)[1]
            input_v = self._scales[name].value(corrected)
            voltage_v = input_v - (watched[below].input_v if below else 0.0)
            window = self._windows[name]
            alarm = window.judge(math.inf if is_clipped(codes[name]) else voltage_v)
            string = group.name if isinstance(group, StringSpec) else None
            watched[name] = Watched(
                name, voltage_v, input_v, codes[name], window.low_v, window.high_v, alarm,
                string, corrected,
            )  # fmt: skip
        return Survey(now_s, tuple(watched.values()), shared[0])
