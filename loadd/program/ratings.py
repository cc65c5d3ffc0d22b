"""What one channel of a board can do and see."""

from dataclasses import dataclass

from loadd.program.steps import Direction, Mode


@dataclass(frozen=True)
class Circuit:
    """A path for current. Channels that name the same circuit take turns on it."""

    name: str
    modes: frozenset[Mode]
    min_current_a: float
    max_current_a: float
    max_power_w: float = float("inf")
    min_pulse_s: float = float("inf")
    settle_s: float = 1.0  # a current that is still short after this long is not following
    may_saturate: bool = False  # the drive can run out in normal use: warn, and go on
    fixed_ohm: float | None = None  # a bare resistor: the current is whatever flows
    rise_s: float = 0.0  # the current may take this long to start, so a pulse may begin this early
    cr_floor_v: float = 0.0  # a CR step is tried first, and refused if it would pull the cell lower


@dataclass(frozen=True)
class Ratings:
    board: str
    min_voltage_v: float  # the measuring window
    max_voltage_v: float
    min_start_v: float  # below it, no battery is connected
    max_temperature_c: float
    zero_current_a: float  # with the output off, a smaller reading is offset and noise
    off_s: float  # how long the current may take to stop
    discharge: Circuit | None = None
    charge: Circuit | None = None
    senses_battery: bool = False  # the thermometer is on the battery, not on the power stage
    has_thermometer: bool = True
    noise_v: float = 0.0  # of one reading, where that is enough to matter

    def circuit(self, direction: Direction) -> Circuit | None:
        if direction is Direction.REST:
            return None
        return self.charge if direction is Direction.CHARGE else self.discharge
