"""What passes between a board and its controller in one tick."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from loadd.program.steps import Direction


class Cause(NamedTuple):
    """Why something ended: a short code, and a sentence."""

    code: str
    message: str


class Thermal(NamedTuple):
    value_c: float | None = None  # the hottest guarded sensor
    sustained_c: float = -math.inf  # three readings in a row were at least this hot
    ambient_c: float | None = None
    by_name: dict[str, float | None] = {}  # noqa: RUF012 - never changed in place
    fault: Cause | None = None


@dataclass(slots=True)
class Reading:
    """One channel's measurements. Current is negative while discharging."""

    time_s: float
    since_s: float  # the values reflect nothing earlier than this
    fresh: bool  # False: the same conversions as in the last tick
    board_v: float
    board_a: float
    thermal: Thermal
    fault: Cause | None = None  # the values are not to be believed
    below_window: bool = False
    above_window: bool = False
    repeated: bool = False  # the current may be a frozen value
    drive_code: int = 0
    codes: tuple[float, ...] = ()  # as the ADCs gave them: voltage, then current
    knob: float | None = None  # a setpoint potentiometer, from 0 to 1
    headroom_v: float | None = None  # across a charger's transistor, once it may conduct
    # Set by the controller: the battery's own voltage, and the current without its offset.
    voltage_v: float = 0.0
    current_a: float = 0.0
    unix_s: float = 0.0


class Drive(NamedTuple):
    direction: Direction = Direction.REST  # REST is off
    level: float = 0.0  # in the stage's own unit, such as gate volts
    path: int = 0  # the relay range; 0 has every relay open
    aim_a: float | None = 0.0  # the current that should result; None if it is not regulated
    fine: float = 0.0  # a second output, for a stage that has one


OFF = Drive()
