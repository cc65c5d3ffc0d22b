"""A charger's two circuits: a regulated source, and a bare resistor.

In the source, the transistor under the battery is the coarse control: it sets the current. The
voltage regulator above it is the fine one. It stands where the two take equal heat, and leans
against whatever error the transistor leaves.
"""

import math
from dataclasses import dataclass, replace

from loadd.control.filtered import FilteredRegulator
from loadd.control.pid import Gains
from loadd.control.signals import Drive, Reading
from loadd.program.steps import Direction

LEAST_HEADROOM_V = 1.0  # across the transistor; the voltage regulator's setting is not exact
_KNEE_V = 0.4  # with less, the gate has no say, and more of it would only store up a surge
_TRIM_V_PER_A, _MOST_TRIM_V = 2.0, 0.2
_SEEK_A = 0.1  # a smaller target would make the search for the threshold slow
_PARKED_S = 10.0
_NEAR = 0.03
_RESISTOR_AIM = 0.96  # relay contacts and leads take a little


@dataclass(frozen=True)
class Source:
    supply_v: float
    resistor_ohm: float
    max_current_a: float
    zero_a: float
    gate_top_v: float


class ChargeRegulator:
    """`Drive.level` is the gate's voltage; `Drive.fine` is the source's, above the battery's."""

    def __init__(self, gate: FilteredRegulator, source: Source) -> None:
        self._gate = gate
        self._source = source
        self.begin, self.retune = gate.begin, gate.retune
        self._flowed_s = -math.inf
        self.settled = self.calm = False

    def idle(self, reading: Reading, path: int) -> None:
        self._gate.idle(reading, path)
        self._flowed_s = -math.inf
        self.settled = self.calm = False

    def fixed(self, share: float) -> Drive:
        """The transistor is fully on, and the resistor alone limits the current."""
        source = self._source
        self.settled, self.calm = True, False
        drop_v = share * source.max_current_a * source.resistor_ohm
        return Drive(Direction.CHARGE, source.gate_top_v, aim_a=None, fine=drop_v)

    def update(self, target_a: float, reading: Reading) -> Drive:
        zero_a, current_a = self._source.zero_a, reading.board_a
        if reading.headroom_v is not None and target_a >= zero_a:
            return self._regulated(target_a, reading.headroom_v, reading)
        level_v = 0.0
        if reading.headroom_v is not None and reading.time_s - self._flowed_s < _PARKED_S:
            # A held voltage will soon want current again, so the gate waits at its threshold.
            lowering = reading.fresh and current_a > zero_a / 3
            seen = replace(reading, board_a=-max(current_a, zero_a), fresh=lowering)
            level_v = self._gate.update(0.0, seen).level
            self.settled = self.calm = False
        else:
            self.idle(reading, 0)
            self.settled = self.calm = reading.headroom_v is not None and current_a < zero_a
        return Drive(Direction.CHARGE, level_v, fine=self._fine_v(target_a, target_a, reading))

    def _regulated(self, target_a: float, headroom_v: float, reading: Reading) -> Drive:
        source, current_a, was_calm = self._source, reading.board_a, self._gate.calm
        if current_a >= source.zero_a:
            self._flowed_s = reading.time_s
        wanted_a = target_a if self._flowed_s > -math.inf else max(target_a, _SEEK_A)
        possible_a = max(current_a + (headroom_v - _KNEE_V) / source.resistor_ohm, 0.0)
        # The gate's regulator is a load's, so it counts current the other way.
        drive = self._gate.update(min(wanted_a, possible_a), replace(reading, board_a=-current_a))
        error_a = abs(min(target_a, possible_a) - current_a)
        near = error_a < _NEAR * target_a + source.zero_a / 2
        self.settled = self._gate.settled and possible_a >= target_a
        self.calm = near and (was_calm or self._gate.calm)
        fine_v = self._fine_v(target_a, current_a, reading)
        return Drive(Direction.CHARGE, drive.level, aim_a=target_a, fine=fine_v)

    def _fine_v(self, target_a: float, current_a: float, reading: Reading) -> float:
        drop_v = target_a * self._source.resistor_ohm
        share_v = (self._source.supply_v - reading.board_v - drop_v) / 2
        trim_v = min(max(_TRIM_V_PER_A * (target_a - current_a), -_MOST_TRIM_V), _MOST_TRIM_V)
        return drop_v + max(share_v, LEAST_HEADROOM_V) + trim_v


class FixedResistor:
    """Nothing to regulate: the relay closes, and Ohm's law says what to expect."""

    def __init__(self, ohm: float) -> None:
        self._ohm = ohm
        self.settled = self.calm = False

    def begin(self, gains: Gains | None) -> None:
        """It has no gains."""

    def retune(self, gains: Gains) -> None:
        """It has no gains."""

    def idle(self, reading: Reading, path: int) -> None:
        self.settled = self.calm = False

    def fixed(self, share: float) -> Drive:
        return Drive(Direction.DISCHARGE, aim_a=None)

    def update(self, target_a: float, reading: Reading) -> Drive:
        aim_a = _RESISTOR_AIM * max(reading.board_v, 0.0) / self._ohm
        self.settled = self.calm = -reading.board_a > aim_a / 2
        return Drive(Direction.DISCHARGE, aim_a=aim_a)
