"""A gate regulator behind relays that choose the series resistance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from loadd.control.confirm import Confirm
from loadd.control.gate import GateRegulator
from loadd.control.pid import Gains
from loadd.control.signals import Drive, Reading
from loadd.program.steps import Direction

# Downwards only: going up late would overheat a resistor. It is wider than a battery's rebound
# while the relays move, or CR and CP would hunt between two ranges.
_HYSTERESIS = 0.2


@dataclass(frozen=True)
class Relays:
    tops_a: Sequence[float]  # the most current for each path
    switch_s: float
    zero_a: float


class RangedRegulator:
    """Relays move only while no current flows."""

    def __init__(self, gate: GateRegulator, gains: Gains, relays: Relays, top_v: float) -> None:
        self._gate = gate
        self._gains = gains
        self._relays = relays
        self._top_v = top_v
        self._path = 0
        self._ready_s = -math.inf
        self._stopped = Confirm()
        self._is_stopped = False
        self._wanted: int | None = None  # None while the output is off

    @property
    def settled(self) -> bool:
        return self._gate.settled

    @property
    def calm(self) -> bool:
        return self._gate.calm

    def begin(self, gains: Gains | None) -> None:
        self._gate.begin(gains or self._gains)

    def retune(self, gains: Gains) -> None:
        self._gate.retune(gains)

    def idle(self, reading: Reading, path: int) -> None:
        self._wanted = None
        self._wait(reading, path)

    def fixed(self, share: float) -> Drive:
        self._is_stopped = self._stopped(False)
        return Drive(Direction.DISCHARGE, share * self._top_v, self._path, None)

    def update(self, target_a: float, reading: Reading) -> Drive:
        wanted = self._wanted = self._path_for(target_a)
        if wanted != self._path or reading.time_s < self._ready_s or target_a <= 0:
            self._wait(reading, wanted if self._is_stopped else self._path)
            return Drive(Direction.DISCHARGE, 0.0, self._path, 0.0)
        self._is_stopped = self._stopped(False)
        gate_v = self._gate.update(target_a, -reading.board_a, reading)
        return Drive(Direction.DISCHARGE, gate_v, self._path, target_a)

    def _wait(self, reading: Reading, path: int) -> None:
        if path != self._path:
            self._path, self._ready_s = path, reading.time_s + self._relays.switch_s
        self._gate.idle(-reading.board_a, reading)
        if reading.fresh:
            self._is_stopped = self._stopped(-reading.board_a < self._relays.zero_a)

    def _path_for(self, target_a: float) -> int:
        tops_a, path = self._relays.tops_a, self._wanted or 0
        while path < len(tops_a) - 1 and target_a > tops_a[path]:
            path += 1
        while path > 0 and target_a <= tops_a[path - 1] * (1 - _HYSTERESIS):
            path -= 1
        return path
