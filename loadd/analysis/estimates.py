"""How far a run has come, and how long it will take. Forecasts only: no counter rests on them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from loadd.analysis.charge_state import StartCharge as StartCharge
from loadd.analysis.charge_state import start_charge as start_charge
from loadd.analysis.forecast import Forecast, Stretch
from loadd.control.curve import interpolate
from loadd.control.progress import OVER, Progress, State
from loadd.program.checks import cut_off_v
from loadd.program.plan import Plan
from loadd.program.steps import Direction, End, Repeat, Step, leaves, step_at

# Share of the voltage's way to the cut-off, and share of the time: much alike in every chemistry.
_TRAVEL, _DONE = (0, 0.33, 0.53, 0.7, 1), (0, 0.5, 0.75, 0.9, 1)
_TELLING = 0.05  # less of the way says too little
_OVERDUE = 0.03  # of its time so far, is left to a step that should have ended by now


@dataclass(frozen=True)
class Outlook:
    """None where nothing foretells the end."""

    percent_done: float | None
    time_left_s: float | None


def outlook(plan: Plan, progress: Progress) -> Outlook:
    if progress.state in OVER:
        return Outlook(100.0, 0.0) if progress.state is State.FINISHED else Outlook(None, None)
    left_s = _running_s(plan, progress) if progress.step else _queued_s(plan)
    left_s = min(left_s, (plan.program.limits.max_time_s or math.inf) - progress.elapsed_s)
    if left_s == math.inf:
        return Outlook(None, None)
    left_s = max(left_s, 0.0)
    return Outlook(100 * progress.elapsed_s / max(progress.elapsed_s + left_s, 1e-9), left_s)


def _queued_s(plan: Plan) -> float:
    way = next((step.direction for step in leaves(plan.steps) if step.direction), None)
    soc = 0.0 if way is Direction.CHARGE else 1.0
    return Forecast(plan, None).steps(plan.steps, soc).seconds


def _running_s(plan: Plan, progress: Progress) -> float:
    forecast = Forecast(plan, progress.voltage_v)
    step = replace(step_at(plan.steps, progress.step - 1)[0], level=progress.setpoint)
    present = _present(step, forecast, _soc(plan, progress), progress)
    if present.finishes:
        return present.seconds
    later = list(_after(plan.steps, progress.step - 1))
    return present.seconds + forecast.steps(later, present.soc).seconds


def _soc(plan: Plan, progress: Progress) -> float:
    """Counted from the start, or in a run that goes both ways from the last turn."""
    battery, totals = plan.program.battery, progress.totals
    from_v, way = progress.start_voltage_v, progress.fingerprint.direction
    net_ah = totals.charge_ah - totals.discharge_ah
    if min(totals.charge_ah, totals.discharge_ah) > 0.01 * totals.most_ah:
        from_v, net_ah = progress.fingerprint.rest_v, way * progress.step_ah
        if not progress.setpoint:  # a rest: the present voltage says more
            from_v = progress.voltage_v
    start = start_charge(battery, from_v or 0.0)
    soc = start.soc if start else float(way <= 0)
    return min(max(soc + net_ah / (battery.capacity_ah or math.inf), 0.0), 1.0)


def _present(step: Step, forecast: Forecast, soc: float, progress: Progress) -> Stretch:
    """What is left of the running step."""
    spent = {End.TIME: progress.step_elapsed_s, End.AH: progress.step_ah, End.WH: progress.step_wh}
    left = tuple(replace(each, value=each.value - spent.get(each.end, 0.0)) for each in step.untils)
    step, mark = replace(step, untils=left), progress.fingerprint
    flowing_a = mark.loaded_a if progress.step_ah else None
    battery_s = forecast.battery_s(step, soc, flowing_a)
    battery_s = max(battery_s, _OVERDUE * progress.step_elapsed_s)
    if (done := _done_by_voltage(step, progress)) > _TELLING:
        seen_s = progress.step_elapsed_s * (1 - done) / done
        # The rating is the better guide at first; the battery's own voltage is at the end.
        # Batteries fall short of their labels far more often than they pass them.
        weight = min(2 * done, 1.0) if seen_s < battery_s else done**2
        if _OVERDUE * progress.step_elapsed_s < battery_s < math.inf:
            seen_s = weight * seen_s + (1 - weight) * battery_s
        battery_s = seen_s
    return forecast.step(step, soc, flowing_a, battery_s)


def _done_by_voltage(step: Step, progress: Progress) -> float:
    mark, low_v = progress.fingerprint, cut_off_v(step)
    if low_v is None or not progress.step_ah:
        return 0.0
    first_v = min(progress.step_began_v, mark.rest_v - mark.sag_ohm * mark.loaded_a)
    if first_v <= low_v:
        return 0.0
    return min(interpolate(_TRAVEL, _DONE, (first_v - mark.loaded_v) / (first_v - low_v)), 1.0)


def _after(steps: Sequence[Step | Repeat], index: int) -> Iterator[Step | Repeat]:
    """Everything that follows an unrolled index, with the repeats still rolled up."""
    for place, each in enumerate(steps):
        size = each.count * each.once if isinstance(each, Repeat) else 1
        if index >= size:
            index -= size
            continue
        if isinstance(each, Repeat):
            passes, within = divmod(index, each.once)
            yield from _after(each.steps, within)
            if left := each.count - passes - 1:
                yield Repeat(left, each.steps)
        yield from steps[place + 1 :]
        return
