"""What the small loads share: one transistor and a shunt, read by an MCP3208."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated

from drivers.host import Host
from drivers.lines import OutputLine
from drivers.mcp3208 import TOP_CODE
from loadd.boards.board import Board, BoardSpec, Positive, try_all
from loadd.boards.scanner import AdcInput, Scanner, ScannerSpec, is_clipped
from loadd.boards.wiring import Pin, fitted
from loadd.control.heat import HeatGuard, HeatModel
from loadd.control.signals import Drive, Reading, Thermal
from loadd.control.stage import Regulator, Stage
from loadd.errors import BadInput
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Direction
from loadd.schema import Between

_HEADROOM = 1.03  # an ADC must see past a rating, or a guard could not tell that it was passed
_LEAP, _LEAP_V = 0.04, 0.02
_NO_THERMOMETER = Thermal()


@dataclass(frozen=True)
class HeatSpec:
    max_power_w: Annotated[float, Between(0.1, 2000)]
    junction_k_per_w: Annotated[float, Between(0, 100)]
    junction_max_c: Annotated[float, Between(50, 200)]


@dataclass(frozen=True)
class InterlockSpec:
    enable_pin: Pin | None = None
    heartbeat_pin: Pin | None = None

    def pins(self) -> dict[str, int]:
        return fitted({"enable": self.enable_pin, "heartbeat": self.heartbeat_pin})


@dataclass(frozen=True, kw_only=True)
class ShuntLoadSpec(BoardSpec):
    min_current_a: Positive
    max_current_a: Positive
    zero_current_a: Positive
    min_start_v: Positive
    max_voltage_v: Positive
    shunt_ohm: Positive
    shunt_max_w: Positive
    adc: ScannerSpec
    voltage_input: AdcInput
    current_input: AdcInput
    heat: HeatSpec
    lines: InterlockSpec = field(default_factory=InterlockSpec)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.adc.check_distinct(self.adc_inputs(), "adc")
        if not self.zero_current_a < self.min_current_a < self.max_current_a:
            raise BadInput("must lie between zero_current_a and max_current_a.", "min_current_a")
        for table, key in (("voltage", "max_voltage_v"), ("current", "max_current_a")):
            if getattr(self, key) > (top := self.scale(table).value(TOP_CODE) / _HEADROOM):
                raise BadInput(
                    f"the ADC cannot guard more than {top:.4g}. Lower it, or correct "
                    f"calibration.{table}.",
                    key,
                )

    def adc_inputs(self) -> list[int]:
        return [self.voltage_input, self.current_input]

    def bus_s(self) -> float:
        return self.adc.scan_s(len(self.adc_inputs()))

    def stage(self) -> Stage:
        heat = HeatModel(
            series_ohm=[self.shunt_ohm],
            hottest_share=[self.shunt_ohm],
            resistor_max_w=self.shunt_max_w,
            junction_k_per_w=self.heat.junction_k_per_w,
            junction_max_c=self.heat.junction_max_c,
            transistor_max_w=self.heat.max_power_w,
        )
        return Stage(self.ratings()[0], {Direction.DISCHARGE: self.regulator()}, [HeatGuard(heat)])

    @abstractmethod
    def regulator(self) -> Regulator: ...

    def _rated(self, load: Circuit, off_s: float) -> Sequence[Ratings]:
        ratings = Ratings(
            board=self.name,
            min_voltage_v=self.min_start_v / 2,  # any lower passes for no battery
            max_voltage_v=self.max_voltage_v,
            min_start_v=self.min_start_v,
            max_temperature_c=self.heat.junction_max_c,
            zero_current_a=self.zero_current_a,
            off_s=off_s,
            discharge=load,
            has_thermometer=False,
        )
        return [ratings]


class ShuntLoad(Board):
    def __init__(self, spec: ShuntLoadSpec, host: Host) -> None:
        self.ports = [self]
        self.stage = spec.stage()
        self._amps = spec.scale("current")
        self._voltage_v, self._leapt = 0.0, True  # the first reading has none to differ from
        self._wiring = wiring = spec.circuit_wiring()
        with ExitStack() as opened:
            self._open(host, opened)  # off comes first
            lines = {}
            for use, pin in {"heartbeat": None, **wiring.outputs}.items():
                lines[use] = OutputLine(host, pin, use)
                opened.callback(lines[use].close)
            self._heartbeat = lines.pop("heartbeat")
            self._switches = list(lines.values())  # each is on while there is any drive
            self._adc = Scanner(host, wiring, "ADC", spec.adc, spec.adc_inputs())
            opened.callback(self._adc.close)
            self._opened = opened.pop_all()

    @abstractmethod
    def read(self, now_s: float) -> Reading: ...

    def write(self, drive: Drive, alarm: bool) -> None:
        on = bool(drive.direction)
        if all(each.is_on == on for each in self._switches):
            self._set_level(drive.level)
        else:
            try_all(self._switching(drive.level, on))
        self._heartbeat.set(not self._heartbeat.is_on and not alarm)

    def close(self) -> None:
        try_all([*self._switching(0.0, False), self._opened.close])

    @abstractmethod
    def _open(self, host: Host, opened: ExitStack) -> None:
        """Claim what this kind of board adds, its drive first."""

    @abstractmethod
    def _set_level(self, level: float) -> None: ...

    def _switching(self, level: float, on: bool) -> list[Callable[[], None]]:
        return [partial(self._set_level, level), *(partial(s.set, on) for s in self._switches)]

    def _reading(self, now_s: float, fresh: bool, voltage_v: float, drive_code: int) -> Reading:
        """A clipped current is past every rating, and so is left for the guards."""
        adc, last_v = self._adc, self._voltage_v
        if fresh:
            # A leap counts only from its second reading, or one wild one would jolt CR and CP.
            self._leapt = not self._leapt and abs(voltage_v - last_v) > _LEAP * last_v + _LEAP_V
            fresh = not self._leapt
            self._voltage_v = voltage_v if fresh else last_v
        voltage_v = self._voltage_v
        voltage_code, current_code = adc.codes[:2]
        return Reading(
            now_s,
            adc.since_s,
            fresh,
            voltage_v,
            -self._amps.value(current_code),
            _NO_THERMOMETER,
            adc.fault,
            above_window=is_clipped(voltage_code) and voltage_v > self.stage.ratings.max_voltage_v,
            repeated=adc.repeating,
            drive_code=drive_code,
            codes=(voltage_code, current_code),
        )
