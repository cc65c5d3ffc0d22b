"""Whether a board can run a step at all, whatever battery is connected now."""

import math

from loadd.errors import BadInput
from loadd.program.battery import Battery
from loadd.program.document import Program
from loadd.program.limits import Bounds, Limits
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import UNITS, Direction, End, Mode, Step, Until

_ROUNDING = 1e-9
_FIXED_OHM_TOLERANCE = 0.1
_CHARGE_ONLY = {End.MINUS_DV: "-dV", End.PLATEAU: "dV/dt"}


def current_at(step: Step, voltage_v: float) -> float:
    """The current that a CC, CR or CP step asks for at a voltage."""
    if step.mode is Mode.CR:
        return voltage_v / step.level
    if step.mode is Mode.CP:
        return step.level / voltage_v if voltage_v > 0 else math.inf
    return step.level if step.mode is Mode.CC else 0.0


def cut_off_v(step: Step) -> float | None:
    """The falling voltage that ends a step first."""
    falling = (each.value for each in step.untils if each.end is End.VOLTAGE and not each.rising)
    return max(falling, default=None) if step.direction is Direction.DISCHARGE else None


def check_limits(limits: Limits, ratings: Ratings, battery: Battery, path: str) -> None:
    """A limit that the user typed is refused, never moved."""
    for name in ("min_voltage_v", "max_voltage_v"):
        if (limit_v := getattr(limits, name)) is not None:
            _check_visible(limit_v, ratings, "limit", f"{path}.{name}")
    circuits = filter(None, (ratings.discharge, ratings.charge))
    tops = {
        "max_current_a": (max(each.max_current_a for each in circuits), "A"),
        "max_temperature_c": (ratings.max_temperature_c, "degC"),
    }
    for name, (top, unit) in tops.items():
        if (getattr(limits, name) or 0) > top:
            raise BadInput(
                f"{ratings.board} is rated for {top:g} {unit}. Use that or less.", f"{path}.{name}"
            )
    if limits.max_temperature_c is not None and not ratings.has_thermometer:
        raise BadInput(
            f"{ratings.board} has no thermometer. Remove the limit.", f"{path}.max_temperature_c"
        )
    if (kind := battery.kind) and kind.max_charge_v and ratings.charge and limits.max_voltage_v:
        top_v = kind.max_charge_v * (battery.cell_count or 1)
        if limits.max_voltage_v > top_v + _ROUNDING:
            raise BadInput(
                f"this {battery.chemistry} battery must never pass {top_v:.2f} V. Lower the limit.",
                f"{path}.max_voltage_v",
            )


def check_step(
    step: Step, bounds: Bounds, ratings: Ratings, program: Program, lead_ohm: float
) -> None:
    if bounds.min_voltage_v >= bounds.max_voltage_v:
        raise BadInput(
            f"the voltage limits ({bounds.min_voltage_v:g} and {bounds.max_voltage_v:g} V) leave "
            "no room. Put min_voltage_v below max_voltage_v."
        )
    if step.direction:
        circuit = circuit_for(step.direction, ratings)
        _check_mode(step, ratings, circuit)
        if step.direction is Direction.CHARGE:
            check_chargeable(step, program)
        _check_level(step, bounds, ratings, circuit)
    for until in step.untils:
        _check_until(until, step, bounds, ratings)
    if (low_v := cut_off_v(step)) is not None:
        seen_v = low_v - current_at(step, low_v) * lead_ohm
        if seen_v < ratings.min_voltage_v - _ROUNDING:
            raise BadInput(
                f"the leads bring the cut-off down to {seen_v:.2f} V at the board, which cannot "
                f"see below {ratings.min_voltage_v:.2f} V. Raise the cut-off or lower the current."
            )


def _check_visible(voltage_v: float, ratings: Ratings, what: str, field: str = "") -> None:
    if not ratings.min_voltage_v - _ROUNDING <= voltage_v <= ratings.max_voltage_v + _ROUNDING:
        raise BadInput(
            f"{ratings.board} measures only {ratings.min_voltage_v:.2f} to "
            f"{ratings.max_voltage_v:.2f} V, so it cannot see a {what} of {voltage_v:g} V. "
            "Choose one inside that window.",
            field,
        )


def circuit_for(direction: Direction, ratings: Ratings) -> Circuit:
    if not (circuit := ratings.circuit(direction)):
        raise BadInput(
            f"{ratings.board} cannot {direction.name.lower()}. Remove the step, or use a board "
            "that can."
        )
    return circuit


def _check_mode(step: Step, ratings: Ratings, circuit: Circuit) -> None:
    verb = "charge" if step.direction is Direction.CHARGE else "discharge"
    ohm = circuit.fixed_ohm
    if ohm and (step.mode is not Mode.CR or abs(step.level / ohm - 1) > _FIXED_OHM_TOLERANCE):
        raise BadInput(
            f"{ratings.board} discharges only through its fixed resistor. "
            f"Write 'Discharge at {ohm:g} Ohm' or 'Discharge at the usual rate'."
        )
    if step.mode not in circuit.modes:
        units = ", ".join(sorted(UNITS[mode] for mode in circuit.modes - {Mode.DRIVE}))
        raise BadInput(
            f"{ratings.board} cannot {verb} at a level in {UNITS[step.mode]}. Use {units}."
        )
    if step.pulse and min(step.pulse.on_s, step.pulse.off_s) < circuit.min_pulse_s - _ROUNDING:
        raise BadInput(
            f"{ratings.board} cannot follow so fast a pulse. Make both times "
            f"{circuit.min_pulse_s:g} s or more."
        )


def check_chargeable(step: Step, program: Program) -> None:
    battery = program.battery
    if battery.kind and not battery.kind.max_charge_v:
        raise BadInput(
            f"{battery.chemistry} cells are primary, and can burst if charged. Remove the step."
        )
    if not (battery.kind or program.limits.max_voltage_v or step.limits.max_voltage_v):
        raise BadInput("a charge needs a ceiling. Set battery.chemistry or limits.max_voltage_v.")


def _check_level(step: Step, bounds: Bounds, ratings: Ratings, circuit: Circuit) -> None:
    if step.mode is Mode.DRIVE:
        if step.level > 100:
            raise BadInput("a drive is 100 % at most. Lower it.")
        return
    if step.mode is Mode.CV:
        _check_visible(step.level, ratings, "level")
        _check_inside_limits(step.level, bounds, "level")
        return
    if step.hold_v:
        _check_visible(step.hold_v, ratings, "charge voltage")
        _check_inside_limits(step.hold_v, bounds, "charge voltage")
    # The voltage at the end is known; the one at the start is checked against the battery.
    low_v = max(cut_off_v(step) or bounds.min_voltage_v, ratings.min_start_v)
    most_a = max(current_at(step, low_v), current_at(step, bounds.max_voltage_v))
    unknown = bounds.min_voltage_v <= ratings.min_start_v < bounds.max_voltage_v / 2
    if step.mode is Mode.CP and unknown and cut_off_v(step) is None:
        low_v = bounds.max_voltage_v  # the floor of a wide window says nothing about the battery
    at_end_a = current_at(step, low_v)
    span = f"{circuit.min_current_a:g} to {circuit.max_current_a:g} A"
    needs = f"the level needs {at_end_a:.4g} A" + (
        "" if step.mode is Mode.CC else f" at {low_v:g} V"
    )
    if at_end_a > circuit.max_current_a + _ROUNDING or most_a < circuit.min_current_a - _ROUNDING:
        raise BadInput(
            f"{needs}, but {ratings.board} handles {span}. Choose a level in that range."
        )
    if at_end_a > bounds.max_current_a + _ROUNDING:
        raise BadInput(
            f"{needs}, above the max_current_a limit of {bounds.max_current_a:g} A. "
            "Lower the level or raise the limit."
        )
    if at_end_a * low_v > circuit.max_power_w:
        raise BadInput(f"{ratings.board} is rated for {circuit.max_power_w:g} W. Lower the level.")


def _check_inside_limits(voltage_v: float, bounds: Bounds, what: str) -> None:
    if not bounds.min_voltage_v - _ROUNDING <= voltage_v <= bounds.max_voltage_v + _ROUNDING:
        raise BadInput(
            f"the {what} of {voltage_v:g} V lies outside the limits of {bounds.min_voltage_v:.4g} "
            f"to {bounds.max_voltage_v:.4g} V, which come from the program or the battery's "
            f"chemistry. Change the {what}, or set limits.min_voltage_v or limits.max_voltage_v."
        )


def _check_until(until: Until, step: Step, bounds: Bounds, ratings: Ratings) -> None:
    if until.end is End.VOLTAGE:
        _check_visible(until.value, ratings, "cut-off")
        _check_inside_limits(until.value, bounds, "cut-off")
    elif until.end in (End.TEMPERATURE, End.DT_DT) and not ratings.has_thermometer:
        raise BadInput(f"{ratings.board} has no thermometer. End the step on something else.")
    elif until.end is End.TEMPERATURE and until.value > bounds.max_temperature_c:
        raise BadInput(
            f"{until.value:g} degC lies above the limit of {bounds.max_temperature_c:g} degC. "
            "Lower it."
        )
    elif until.end in _CHARGE_ONLY and step.direction is Direction.DISCHARGE:
        raise BadInput(f"{_CHARGE_ONLY[until.end]} cannot end a discharge. Use a cut-off voltage.")
    elif until.end is End.TRIP and step.direction is not Direction.DISCHARGE:
        raise BadInput("only a load can trip a source. End the step on something else.")
    elif until.end in (End.CURRENT, End.AH, End.WH) and not step.direction:
        raise BadInput("no current flows in a rest. End it on a time, a voltage or a temperature.")
