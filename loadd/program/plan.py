"""A program fitted to one channel: every level in SI units, every limit known, all checked."""

import math
from dataclasses import dataclass, replace

from loadd.errors import BadInput, quoted
from loadd.program import checks
from loadd.program.battery import Battery
from loadd.program.document import Program
from loadd.program.limits import Bounds, Limits
from loadd.program.ratings import Ratings
from loadd.program.scaling import Fitting
from loadd.program.scaling import resolve_until as resolve_until
from loadd.program.steps import Direction, End, Mode, Repeat, Step, leaves, length

HOLD_TIME_LIMIT_S = 6 * 3600.0  # for a charging hold that sets none: a taper can stall for ever
OVERCHARGE_LIMIT = 1.6  # of the capacity, in one step; a slow nickel charge needs 1.5


@dataclass(frozen=True)
class Plan:
    program: Program
    steps: tuple[Step | Repeat, ...]
    step_count: int
    bounds: dict[str, Bounds]  # by each step's path
    lead_resistance_ohm: float
    circuits: frozenset[str]


def make_plan(program: Program, ratings: Ratings, lead_resistance_ohm: float = 0.0) -> Plan:
    """Raise BadInput unless the whole program can run on a channel with these ratings."""
    if program.lead_resistance_ohm is not None:
        lead_resistance_ohm = program.lead_resistance_ohm
    checks.check_limits(program.limits, ratings, program.battery, "limits")
    defaults = _default_limits(program.battery, ratings)
    steps = _resolved(program.steps, Fitting(program, ratings, lead_resistance_ohm))
    bounds, circuits = {}, set()
    for step in leaves(steps):
        checks.check_limits(step.limits, ratings, program.battery, f"{step.path}.limits")
        bounds[step.path] = _bounds(step, program, defaults, ratings)
        try:
            checks.check_step(step, bounds[step.path], ratings, program, lead_resistance_ohm)
        except BadInput as error:
            raise _in_step(step, error) from None
        if circuit := ratings.circuit(step.direction or Direction.REST):
            circuits.add(circuit.name)
    return Plan(program, steps, length(steps), bounds, lead_resistance_ohm, frozenset(circuits))


def _in_step(step: Step, error: BadInput) -> BadInput:
    return BadInput(f"in {quoted(step.text, 90)}, {error.message}", step.path)


def _resolved(steps: tuple[Step | Repeat, ...], fitting: Fitting) -> tuple[Step | Repeat, ...]:
    resolved: list[Step | Repeat] = []
    for each in steps:
        if isinstance(each, Repeat):
            resolved.append(Repeat(each.count, _resolved(each.steps, fitting)))
            continue
        try:
            resolved.append(fitting.step(each))
        except BadInput as error:
            raise _in_step(each, error) from None
    return tuple(resolved)


def _default_limits(battery: Battery, ratings: Ratings) -> dict[str, float]:
    """The chemistry's limits, moved inside the board's window."""
    low_v, high_v, hot_c = ratings.min_voltage_v, ratings.max_voltage_v, ratings.max_temperature_c
    if (kind := battery.kind) and (cells := battery.cell_count):
        if kind.max_v * cells <= low_v or kind.min_v * cells >= high_v:
            raise BadInput(
                f"{cells} {battery.chemistry} cell(s) give {kind.min_v * cells:.3g} to "
                f"{kind.max_v * cells:.3g} V, but {ratings.board} sees only {low_v:.2f} to "
                f"{high_v:.2f} V. Correct battery.cells, or use another board.",
                "battery",
            )
        low_v, high_v = max(low_v, kind.min_v * cells), min(high_v, kind.max_v * cells)
        if ratings.senses_battery:
            hot_c = min(hot_c, kind.max_temperature_c)
    return {"min_voltage_v": low_v, "max_voltage_v": high_v, "max_temperature_c": hot_c}


def _bounds(step: Step, program: Program, defaults: dict[str, float], ratings: Ratings) -> Bounds:
    run, own = program.limits.given(), step.limits.given()

    def tightest(name: str, default: float) -> float:
        pick = max if name.startswith("min") else min
        return pick(run.get(name, default), own.get(name, run.get(name, default)))

    circuit = ratings.circuit(step.direction or Direction.REST)
    bounds = Bounds(
        min_voltage_v=tightest("min_voltage_v", defaults["min_voltage_v"]),
        max_voltage_v=tightest("max_voltage_v", defaults["max_voltage_v"]),
        max_current_a=tightest("max_current_a", math.inf),
        max_temperature_c=tightest("max_temperature_c", defaults["max_temperature_c"]),
        run_time_s=run.get("max_time_s", math.inf),
        run_ah=run.get("max_ah", math.inf),
        step_time_s=own.get("max_time_s", math.inf),
        step_ah=own.get("max_ah", math.inf),
    )
    if circuit:
        bounds = replace(bounds, max_current_a=min(bounds.max_current_a, circuit.max_current_a))
    if step.direction is Direction.CHARGE:
        bounds = _charging_bounds(step, program, bounds)
    return bounds


def _charging_bounds(step: Step, program: Program, bounds: Bounds) -> Bounds:
    typed = Limits(**(program.limits.given() | step.limits.given()))
    timed = typed.max_time_s or any(until.end is End.TIME for until in step.untils)
    capacity_ah = program.battery.capacity_ah
    if step.held_v and not timed:
        filling_s = 3600 * (capacity_ah or 0) / step.level if step.mode is Mode.CC else 0.0
        bounds = replace(bounds, step_time_s=filling_s + HOLD_TIME_LIMIT_S)
    if capacity_ah and not typed.max_ah:
        bounds = replace(bounds, step_ah=OVERCHARGE_LIMIT * capacity_ah)
    return bounds
