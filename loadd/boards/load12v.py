"""The 12 V load: a MOSFET whose gate is set by a DAC, behind relay-switched resistors."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import accumulate, pairwise
from typing import Annotated

from drivers import dac8830, mcp3561
from drivers.host import Host
from drivers.lines import OutputLine
from loadd.boards.board import Board, BoardSpec, Input, Positive, try_all
from loadd.boards.calibration import Scale
from loadd.boards.converter import Converter, ConverterSpec
from loadd.boards.thermometers import Thermometers, ThermometersSpec
from loadd.boards.transistor import TransistorSpec
from loadd.boards.wiring import Pin, SpiDevice, Wiring, fitted
from loadd.control.gate import GateRegulator
from loadd.control.heat import HeatGuard, HeatModel
from loadd.control.pid import Gains
from loadd.control.ranges import RangedRegulator, Relays
from loadd.control.signals import OFF, Drive, Reading, Thermal
from loadd.control.stage import Stage
from loadd.errors import BadInput
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Direction, Mode
from loadd.schema import Between

_WINDOW_MARGIN = 0.003  # of the ADC's span: closer to an end, a code may mean "beyond it"
_FAN_HYSTERESIS_C = 5.0


@dataclass(frozen=True, kw_only=True)
class DacSpec(SpiDevice):
    full_scale_v: Positive


@dataclass(frozen=True)
class RangeSpec:
    """A resistor that joins the earlier ones in parallel."""

    resistor_ohm: Positive
    max_current_a: Positive
    relay_pin: Pin | None = None


@dataclass(frozen=True)
class LinesSpec:
    fan_pin: Pin | None = None
    enable_pin: Pin | None = None
    heartbeat_pin: Pin | None = None
    fan_on_c: Annotated[float, Between(0, 100)] = 40.0


@dataclass(frozen=True, kw_only=True)
class Load12vSpec(BoardSpec):
    min_current_a: Positive
    zero_current_a: Positive
    shunt_ohm: Positive
    resistor_max_w: Positive
    relay_s: Annotated[float, Between(0, 0.5)] = 0.02
    ranges: Annotated[tuple[RangeSpec, ...], Between(1, 8)]
    voltage_adc: ConverterSpec
    current_adc: ConverterSpec
    dac: DacSpec
    transistor: TransistorSpec
    gains: Gains = field(default_factory=Gains)
    lines: LinesSpec = field(default_factory=LinesSpec)
    thermometers: ThermometersSpec = field(default_factory=ThermometersSpec)

    def __post_init__(self) -> None:
        for index, (lower, upper) in enumerate(pairwise(self.ranges), 1):
            if upper.relay_pin is None or upper.max_current_a <= lower.max_current_a:
                raise BadInput(
                    "needs a relay_pin, and a higher max_current_a than the range before it.",
                    f"ranges[{index}]",
                )
        super().__post_init__()

    def circuit_wiring(self) -> Wiring:
        relays = {f"relay {number}": each.relay_pin for number, each in enumerate(self.ranges)}
        lines = self.lines
        pins = {"enable": lines.enable_pin, "heartbeat": lines.heartbeat_pin}
        return Wiring(
            spi={"voltage ADC": self.voltage_adc, "current ADC": self.current_adc, "DAC": self.dac},
            dacs={"DAC": "dac8830"},
            outputs=fitted(pins | relays | {"fan": lines.fan_pin}),
            w1_pin=self.thermometers.pin,
        )

    def bus_s(self) -> float:
        adcs = self.voltage_adc, self.current_adc
        reads_s = sum(each.transfer_s(mcp3561.READ_BYTES) for each in adcs)
        return reads_s + self.dac.transfer_s(dac8830.WRITE_BYTES)

    def inputs(self) -> dict[str, Input]:
        edges_a = pairwise([self.min_current_a, *(each.max_current_a for each in self.ranges)])
        return {"voltage": Input("voltage"), "current": Input("current", code=1)} | {
            f"current_range{number}": Input("current", code=1, span=span, base="current")
            for number, span in enumerate(edges_a, 1)
        }

    def ratings(self) -> Sequence[Ratings]:
        volts = self.scale("voltage")
        low_v = round(volts.value(mcp3561.TOP_CODE * _WINDOW_MARGIN), 2)
        high_v = round(volts.value(mcp3561.TOP_CODE * (1 - _WINDOW_MARGIN)), 2)
        modes = frozenset({Mode.CC, Mode.CR, Mode.CP, Mode.CV, Mode.DRIVE})
        top_a = self.ranges[-1].max_current_a
        load = Circuit(self.name, modes, self.min_current_a, top_a, min_pulse_s=0.5, settle_s=1.5)
        hot_c = self.thermometers.max_temperature_c
        return [Ratings(self.name, low_v, high_v, low_v, hot_c, self.zero_current_a, 0.03, load)]

    def current_scales(self) -> list[Scale]:
        """One for each range. Each starts from no current, so all share the first one's zero."""
        first, *others = (self.scale(f"current_range{n + 1}") for n in range(len(self.ranges)))
        zero = first.code(0.0)
        return [first] + [
            Scale((zero, *each.codes), (0.0, *each.values))
            if each.codes[0] > zero and each.values[0] > 0
            else each
            for each in others
        ]

    def parallel_ohms(self) -> list[float]:
        """The resistors together, in each range."""
        return [1 / each for each in accumulate(1 / each.resistor_ohm for each in self.ranges)]

    def stage(self) -> Stage:
        top_v, fet, ohms = self.dac.full_scale_v, self.transistor, self.parallel_ohms()
        relays = Relays(
            [each.max_current_a for each in self.ranges], self.relay_s, self.zero_current_a
        )
        smallest = accumulate((each.resistor_ohm for each in self.ranges), min)
        heat = HeatModel(
            series_ohm=[ohm + self.shunt_ohm for ohm in ohms],
            hottest_share=[ohm * ohm / own for ohm, own in zip(ohms, smallest, strict=True)],
            resistor_max_w=self.resistor_max_w,
            junction_k_per_w=fet.junction_k_per_w,
            junction_max_c=fet.junction_max_c,
            transistor_max_w=fet.max_power_w,
        )
        gate = GateRegulator(
            fet.curve(), self.gains, fet.threshold_range_v, top_v, self.zero_current_a
        )
        regulator = RangedRegulator(gate, self.gains, relays, top_v)
        return Stage(self.ratings()[0], {Direction.DISCHARGE: regulator}, [HeatGuard(heat)])

    def open(self, host: Host) -> "Load12v":
        return Load12v(self, host)


class Load12v(Board):
    def __init__(self, spec: Load12vSpec, host: Host) -> None:
        self.ports = [self]
        self.stage = spec.stage()
        self._spec = spec
        self._volts = spec.scale("voltage")
        self._amps = spec.current_scales()
        self._codes_per_v = (dac8830.TOP_CODE + 1) / spec.dac.full_scale_v
        self._drive = OFF
        self._thermal = Thermal()
        self._now_s = host.now_s
        self._tick_s = self._moved_s = self._move_lag_s = 0.0
        with ExitStack() as opened:
            self._open(spec, host, opened)
            self._opened = opened.pop_all()

    def _open(self, spec: Load12vSpec, host: Host, opened: ExitStack) -> None:
        def line(use: str) -> OutputLine:
            output = OutputLine(host, wiring.outputs.get(use), use)
            opened.callback(output.close)
            return output

        wiring = spec.circuit_wiring()
        self._dac = dac8830.Dac8830(wiring.open_spi(host, "DAC"))  # off comes first
        opened.callback(self._dac.close)
        self._enable, self._heartbeat, self._fan = line("enable"), line("heartbeat"), line("fan")
        self._relays = [line(f"relay {number}") for number in range(1, len(spec.ranges))]
        self._thermometers = Thermometers(host, spec.thermometers)
        self._voltage = Converter(host, wiring, "voltage ADC", spec.voltage_adc, may_clip=True)
        opened.callback(self._voltage.chip.close)
        self._current = Converter(host, wiring, "current ADC", spec.current_adc)
        opened.callback(self._current.chip.close)

    def read(self, now_s: float) -> Reading:
        voltage, current = self._voltage, self._current
        voltage.poll(now_s)
        current.poll(now_s)
        if fresh := voltage.is_new and current.is_new:
            voltage.is_new = current.is_new = False
        self._thermal, self._tick_s = self._thermometers.read(now_s), now_s
        since_s = min(voltage.since_s, current.since_s)
        if since_s < self._moved_s:  # the controller dates a move to its tick's start
            since_s -= self._move_lag_s
        return Reading(
            now_s,
            since_s,
            fresh,
            self._volts.value(voltage.code),
            -self._amps[self._drive.path].value(current.code),
            self._thermal,
            voltage.fault or current.fault,
            voltage.code < mcp3561.TOP_CODE * _WINDOW_MARGIN / 3,
            voltage.code >= mcp3561.TOP_CODE,
            current.chip.repeating,
            self._dac.code,
            (voltage.code, current.code),
        )

    def write(self, drive: Drive, alarm: bool) -> None:
        on, fan = bool(drive.direction), self._needs_fan(drive, alarm)
        code = min(round(drive.level * self._codes_per_v), dac8830.TOP_CODE)
        moves = code != self._dac.code
        if on == self._enable.is_on and drive.path == self._drive.path and fan == self._fan.is_on:
            self._dac.write(code)  # in every tick, since it cannot be read back
        else:
            try_all(self._switching(code, on, drive.path, fan))
        if moves:
            self._moved_s = self._now_s()
            self._move_lag_s = self._moved_s - self._tick_s
        self._drive = drive
        self._heartbeat.set(not self._heartbeat.is_on and not alarm)

    def close(self) -> None:
        try_all([*self._switching(0, False, self._drive.path, False), self._opened.close])

    def _switching(self, code: int, on: bool, path: int, fan: bool) -> list[Callable[[], None]]:
        return [
            partial(self._dac.write, code),
            partial(self._enable.set, on),
            *(partial(relay.set, number < path) for number, relay in enumerate(self._relays)),
            partial(self._fan.set, fan),
        ]

    def _needs_fan(self, drive: Drive, alarm: bool) -> bool:
        thermal = self._thermal
        if drive.direction or alarm or thermal.fault or thermal.value_c is None:
            return True
        return thermal.value_c > self._spec.lines.fan_on_c - _FAN_HYSTERESIS_C * self._fan.is_on
