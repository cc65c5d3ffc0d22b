"""Whether the battery on the leads can be the one that a run left there."""

from loadd.control.progress import Progress
from loadd.program.battery import Battery
from loadd.program.steps import Direction

_SAG_S = 60.0
_RECOVERY = 0.6  # a rest undoes no more of the voltage's travel than this, besides the sag
_CHARGE_RECOVERY = 0.95  # but for Li-ion, most of a charge's rise is gone after a rest
_TOLERANCE = 0.01
_AGAINST_TOLERANCE = 0.015


def begin(progress: Progress, direction: Direction) -> None:
    mark = progress.fingerprint
    if direction and direction != mark.direction:
        mark.direction, mark.began_s = int(direction), progress.elapsed_s
        mark.rest_v = mark.loaded_v = progress.voltage_v
        mark.sag_ohm = mark.loaded_a = 0.0


def observe(progress: Progress, direction: Direction) -> None:
    """Take a settled reading under load."""
    mark, current_a = progress.fingerprint, abs(progress.current_a)
    mark.loaded_v, mark.loaded_a = progress.voltage_v, current_a
    if current_a and progress.elapsed_s - mark.began_s < _SAG_S:
        mark.sag_ohm = max(0.0, direction * (progress.voltage_v - mark.rest_v) / current_a)


def plausible_v(progress: Progress, battery: Battery) -> tuple[float, float]:
    """The lowest and highest voltage that the same battery can show after a rest."""
    mark, last_v = progress.fingerprint, progress.voltage_v
    way = -mark.direction  # a discharged battery rebounds upwards
    travel_v = max(0.0, way * (mark.rest_v - mark.loaded_v))
    sag_v = min(mark.sag_ohm * mark.loaded_a, travel_v)
    recovery = _CHARGE_RECOVERY if way < 0 and battery.chemistry != "li-ion" else _RECOVERY
    rested_v = mark.loaded_v + way * (sag_v + recovery * (travel_v - sag_v)) if way else last_v
    low_v, high_v = min(last_v, rested_v), max(last_v, rested_v)
    below, above = (_TOLERANCE, _AGAINST_TOLERANCE) if way < 0 else (_AGAINST_TOLERANCE, _TOLERANCE)
    return low_v * (1 - below), high_v * (1 + above)
