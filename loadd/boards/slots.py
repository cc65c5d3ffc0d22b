"""The charger at work: its shared hardware, and a port for each slot."""

from __future__ import annotations

import math
from collections import deque
from contextlib import ExitStack
from typing import TYPE_CHECKING, TypeVar

from drivers import lm35
from drivers.host import Host
from drivers.lines import OutputLine
from drivers.mcp3208 import CODES
from drivers.pwm import Pwm
from loadd.boards.board import Board, try_all
from loadd.boards.chargepath import ChargePath, Measured, Taps
from loadd.boards.interlock import Claim, Interlock
from loadd.boards.scanner import Scanner, is_clipped
from loadd.control.confirm import IN_A_ROW, Confirm
from loadd.control.signals import Cause, Drive, Reading, Thermal
from loadd.program.steps import Direction

if TYPE_CHECKING:
    from loadd.boards.charger import ChargerSpec

_Part = TypeVar("_Part", Pwm, OutputLine, Scanner)
_WAYS = (Direction.CHARGE, Direction.DISCHARGE)
_DUTY_CODES = 65_535  # what a log shows for full duty
_STOPPING_S = 0.025  # for the transistor to stop the current, so that the relay need not
_SENSOR_GRACE_S = 1.0


class Charger(Board):
    def __init__(self, spec: ChargerSpec, host: Host) -> None:
        self.spec = spec
        with ExitStack() as opened:
            self._open(host, opened)
            self._opened = opened.pop_all()
        self.slots = [Slot(self, index) for index in range(len(spec.slots))]
        self.ports = self.slots
        self.codes: dict[int, float] = {}
        self.taps, self.resistor_v = Taps(0.0, 0.0, 0.0), 0.0
        self.fresh, self.since_s = False, -math.inf
        self.fault: Cause | None = None
        self._time_s = -math.inf
        self._unpowered = Confirm()
        self._inputs = [spec.inputs_of(index) for index in range(len(spec.adcs))]
        self._tap_scales = [
            (tap.input, tap.divider * spec.reference_v(tap.input) / CODES) for tap in spec.taps()
        ]

    def _open(self, host: Host, opened: ExitStack) -> None:
        def kept(part: _Part) -> _Part:
            opened.callback(part.close)
            return part

        spec, wiring = self.spec, self.spec.circuit_wiring()
        gate, source = (
            kept(wiring.open_pwm(host, use, spec.gate.frequency_hz)) for use in wiring.pwm
        )
        lines = iter([kept(OutputLine(host, pin, use)) for use, pin in wiring.outputs.items()])
        relays = [{way: next(lines) for way in _WAYS} for _ in spec.slots]
        self.interlock = Interlock(relays, spec.relay_s, host.now_s)
        self.path = ChargePath(
            spec.source, spec.gate, (gate, source), spec.scale("current"), spec.zero_current_a
        )
        self._adcs = [
            kept(Scanner(host, wiring, use, adc, spec.pins_of(index)))
            for index, (use, adc) in enumerate(zip(wiring.spi, spec.adcs, strict=True))
        ]

    @property
    def repeating(self) -> bool:
        return any(adc.repeating for adc in self._adcs)

    def poll(self, now_s: float) -> None:
        """Once in a tick, whichever slot asks first."""
        if now_s == self._time_s:
            return
        self._time_s = now_s
        self.interlock.release(now_s)
        self.fresh = all([adc.poll(now_s) for adc in self._adcs])  # noqa: C419 - poll each
        self.fault = next((adc.fault for adc in self._adcs if adc.fault), None)
        self.since_s = min(adc.since_s for adc in self._adcs)
        for adc, inputs in zip(self._adcs, self._inputs, strict=True):
            self.codes.update(zip(inputs, adc.codes, strict=True))
        output_v, top_v, bottom_v, self.resistor_v = (
            self.codes[number] * volts for number, volts in self._tap_scales
        )
        self.taps = Taps(output_v, top_v, bottom_v)
        # The source never goes below its reference, so that tap shows that the ADC is alive.
        dead = output_v < self.spec.source.lowest_v / 2
        self.fresh = self.fresh and not dead
        if self._unpowered(dead) and not self.fault:
            self.fault = Cause(
                "adc",
                f"{self._adcs[0].name} reads no voltage at the charging source. Check the "
                f"{self.spec.source.supply_v:g} V supply, and the ADC's own supply and wiring.",
            )

    def on_resistor(self) -> int:
        """The slot that feeds the resistor. Through a welded relay, that is the likeliest one."""
        if claim := self.interlock.of_circuit(Direction.DISCHARGE):
            return claim.slot
        gaps_v = [abs(slot.tap_v() - self.resistor_v) for slot in self.slots]
        return gaps_v.index(min(gaps_v))

    def close(self) -> None:
        try_all([self.path.off, self._opened.close])


class Slot:
    def __init__(self, board: Charger, index: int) -> None:
        spec = board.spec
        self.stage = spec.stage()
        self._board = board
        self._index = index
        self._spec = spec.slots[index]
        self._volts = spec.scale(spec.voltage_table(index))
        self._thermometer = _Thermometer(index, spec.reference_v(self._spec.lm35_input))
        self._last = Measured(0.0, 0.0)
        self._time_s = self._driven_s = 0.0
        self._troubled, self._refused = Confirm(), Confirm()
        self._refusal: Cause | None = None

    def tap_v(self) -> float:
        return self._volts.value(self._board.codes[self._spec.voltage_input])

    def read(self, now_s: float) -> Reading:
        board, self._time_s = self._board, now_s
        board.poll(now_s)
        claim = board.interlock.of_slot(self._index)
        charging = claim if claim and claim.way is Direction.CHARGE else None
        # A moving charge relay shifts the battery's negative pole.
        fresh = board.fresh and not (charging and board.interlock.is_moving(charging, now_s))
        if fresh:
            self._last = self._measure(charging, now_s)
            self._troubled(bool(self._last.trouble))
        last, code = self._last, board.codes[self._spec.voltage_input]
        broken = Cause("wiring", last.trouble) if self._troubled.count >= IN_A_ROW else None
        # Confirmed, since the other slot may be letting go in this very tick.
        refusal = self._refusal if self._refused(self._refusal is not None) else None
        if board.fresh:
            self._thermometer.see(board.codes[self._spec.lm35_input], now_s)
        return Reading(
            now_s,
            board.since_s,
            fresh and not last.trouble,
            last.voltage_v,
            last.current_a,
            self._thermometer.thermal,
            board.fault or broken or refusal,
            below_window=last.voltage_v < board.spec.min_start_v / 2,
            above_window=is_clipped(code),
            repeated=board.repeating,
            drive_code=round(board.path.gate_duty * _DUTY_CODES) if charging else 0,
            codes=(code, board.path.drop_mv if charging else 0.0),
            headroom_v=last.headroom_v,
        )

    def write(self, drive: Drive, alarm: bool) -> None:
        interlock = self._board.interlock
        self._refusal = None
        claim = interlock.of_slot(self._index)
        if claim and (claim.leaving or claim.way is not drive.direction or alarm):
            self._leave(claim, alarm)
        elif drive.direction and not alarm and (claim := claim or self._claim(drive.direction)):
            self._driven_s = self._time_s
            if claim.way is Direction.CHARGE:
                self._board.path.drive(drive)
            if claim.way is Direction.DISCHARGE or self._board.path.may_connect:
                interlock.close(claim)

    def _measure(self, charging: Claim | None, now_s: float) -> Measured:
        board = self._board
        if charging:
            return board.path.measure(board.taps, self.tap_v(), charging.closed, now_s)
        current_a = board.resistor_v / board.spec.discharge.ohm
        is_mine = current_a > board.spec.zero_current_a and board.on_resistor() == self._index
        return Measured(self.tap_v(), -current_a if is_mine else 0.0)

    def _claim(self, way: Direction) -> Claim | None:
        board = self._board
        holder = board.interlock.of_circuit(way)
        live = board.resistor_v > board.spec.min_start_v / 2 and way is Direction.DISCHARGE
        if holder and not holder.leaving:
            self._refusal = Cause(
                "circuit_busy",
                f"{board.spec.channels[holder.slot]} is using the {way.name.lower()} circuit. "
                "Queue the run instead.",
            )
        elif live and not holder:
            self._refusal = Cause(
                "wiring", "The resistor is live with every relay off, so one is welded."
            )
        elif claim := board.interlock.claim(self._index, way):
            if way is Direction.CHARGE:
                board.path.begin(self._last.voltage_v, self._time_s)
            return claim
        return None

    def _leave(self, claim: Claim, alarm: bool) -> None:
        board = self._board
        claim.leaving = True
        if claim.way is Direction.DISCHARGE:
            board.interlock.open(claim)
            return
        stopped = self._last.current_a < board.spec.zero_current_a
        if alarm or stopped or self._time_s - self._driven_s > _STOPPING_S or not claim.closed:
            try_all([board.path.off, lambda: board.interlock.open(claim)])
        else:
            board.path.drive(Drive())


class _Thermometer:
    """A slot's LM35."""

    def __init__(self, index: int, reference_v: float) -> None:
        self._v_per_code = reference_v / CODES
        self._recent_c: deque[float] = deque([-math.inf] * IN_A_ROW, IN_A_ROW)
        self._valid_s = -math.inf
        self._invalid = Confirm()
        self._fault = Cause(
            "temperature_sensor",
            f"The LM35 of slot {index + 1} gives no valid temperature. Check its wiring; it "
            "cannot measure below 2 degC.",
        )
        self.thermal = Thermal()

    def see(self, code: float, now_s: float) -> None:
        value_c = lm35.temperature_c(code * self._v_per_code)
        if self._invalid(value_c is None) and now_s - self._valid_s > _SENSOR_GRACE_S:
            self.thermal = Thermal(fault=self._fault)
        elif value_c is not None:
            self._valid_s = now_s
            self._recent_c.append(value_c)
            # The median, so that one wild reading cannot pass for a steep rise.
            lowest_c, middle_c, _ = sorted(self._recent_c)
            value_c = value_c if lowest_c == -math.inf else middle_c
            self.thermal = Thermal(value_c, lowest_c, None, {"battery": value_c})
