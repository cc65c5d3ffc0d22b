"""Whether a run may start, or continue, with what is on the leads now."""

from loadd.control import recognise
from loadd.control.progress import Progress
from loadd.control.signals import Reading
from loadd.errors import NotNow, quoted
from loadd.program.checks import current_at, cut_off_v
from loadd.program.limits import Bounds
from loadd.program.plan import Plan
from loadd.program.ratings import Ratings
from loadd.program.steps import Step, leaves, step_at


def check_start(plan: Plan, ratings: Ratings, reading: Reading) -> None:
    """Raise NotNow unless the battery suits the program."""
    steps = list(leaves(plan.steps))
    _check_bench(plan.bounds[steps[0].path], ratings, reading)
    # Once current has flowed the other way, today's voltage says nothing about a step.
    way = next((step.direction for step in steps if step.direction), None)
    for step in steps:
        if step.direction and step.direction is not way:
            break
        _check_step(step, plan.bounds[step.path], reading.voltage_v)


def check_continue(plan: Plan, progress: Progress, ratings: Ratings, reading: Reading) -> None:
    """What must hold even when a person asks for a run to continue."""
    step = step_at(plan.steps, progress.step - 1)[0]
    _check_bench(plan.bounds[step.path], ratings, reading)


def check_unattended(plan: Plan, progress: Progress, ratings: Ratings, reading: Reading) -> None:
    """With nobody there, it must also be the same battery, and not yet done."""
    check_continue(plan, progress, ratings, reading)
    low_v, high_v = recognise.plausible_v(progress, plan.program.battery)
    if not low_v <= reading.voltage_v <= high_v:
        raise NotNow(
            f"The battery shows {reading.voltage_v:.2f} V, but the one under test would show "
            f"{low_v:.2f} to {high_v:.2f} V. It may have been changed, charged or drained."
        )
    step = step_at(plan.steps, progress.step - 1)[0]
    for voltage_v in (reading.voltage_v, progress.voltage_v):
        _check_step(step, plan.bounds[step.path], voltage_v)


def _check_bench(bounds: Bounds, ratings: Ratings, reading: Reading) -> None:
    voltage_v = reading.voltage_v
    if fault := reading.fault or reading.thermal.fault:
        raise NotNow(fault.message)
    if reading.current_a:
        raise NotNow(
            f"{abs(reading.current_a):.2f} A shows although the output is off. Disconnect the "
            "battery and check the transistor; if no current flows, run 'loadd calibrate current'."
        )
    if reading.below_window or voltage_v < ratings.min_start_v:
        raise NotNow(
            f"No battery is connected, or it is reversed or below {ratings.min_start_v:.2f} V, "
            f"the least that {ratings.board} can start from. Connect a charged battery."
        )
    if reading.above_window or not bounds.min_voltage_v <= voltage_v <= bounds.max_voltage_v:
        raise NotNow(
            f"The battery shows {voltage_v:.2f} V{' or more' * reading.above_window}, outside the "
            f"limits of {bounds.min_voltage_v:.4g} to {bounds.max_voltage_v:.4g} V. Check the "
            "battery, its chemistry and its number of cells."
        )
    if ratings.has_thermometer and reading.thermal.value_c is None:
        raise NotNow("The thermometer has given no reading yet. Try again in a moment.")
    if (hot_c := reading.thermal.value_c) is not None and hot_c > bounds.max_temperature_c:
        raise NotNow(
            f"The temperature is {hot_c:.1f} degC, over the limit of "
            f"{bounds.max_temperature_c:g} degC. Let it cool."
        )


def _check_step(step: Step, bounds: Bounds, voltage_v: float) -> None:
    if (low_v := cut_off_v(step)) is not None and voltage_v <= low_v:
        raise NotNow(
            f"The cut-off of {quoted(step.text, 90)} is already passed: the battery shows "
            f"{voltage_v:.2f} V. Charge the battery, or lower the cut-off."
        )
    if step.direction and (needs_a := current_at(step, voltage_v)) > bounds.max_current_a * 1.001:
        raise NotNow(
            f"At the battery's {voltage_v:.2f} V, {quoted(step.text, 90)} needs {needs_a:.3g} A, "
            f"over the limit of {bounds.max_current_a:g} A. Choose a lighter load."
        )
