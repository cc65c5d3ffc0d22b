"""Settles the units that a log leaves unsaid."""

from itertools import pairwise
from statistics import median

from loadd.analysis.logs import counters
from loadd.analysis.logs.clocks import Clock
from loadd.analysis.logs.columns import Column
from loadd.analysis.logs.table import Table
from loadd.analysis.logs.vocabulary import SCALES
from loadd.errors import BadInput

_HIGHEST_V = 1500
_TIME_UNITS = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "us": 1e-6, "d": 86400.0}
_ONE_COLON_UNITS = {"mm:ss": 1.0, "h:mm": 60.0}
_BY_SIZE = ", judging by the size of the numbers"


def settle_voltage(table: Table, voltage: Column) -> str:
    """Set the unit, and return the grounds for it."""
    typical = median(map(abs, voltage.known()))
    if voltage.unit is None:
        peak = max(map(abs, voltage.known()))
        is_milli = typical >= 1000 or (typical > 500 and peak >= 1000)
        voltage.unit = "uV" if typical > 500_000 else "mV" if is_milli else "V"
        return _BY_SIZE
    if typical * SCALES[voltage.unit] > _HIGHEST_V and not table.options.voltage_unit:
        raise BadInput(
            f"{table.label(voltage.index)} reads about {typical:g} {voltage.unit}, too much for a "
            "battery. Give the right --voltage-unit or --decimal."
        )
    return ""


def settle_temperature(temperature: Column) -> str:
    if temperature.unit:
        return ""
    temperature.unit = "K" if 250 < median(temperature.known() or [0]) < 370 else "C"
    return ", which the file does not confirm"


def settle_by_dates(clock: Clock, others: list[Clock]) -> None:
    """Set a clock's unit by the pace of another clock in the same file."""
    for other in others:
        if clock.scale is not None or other.scale is None:
            continue
        own, theirs_s = _spans(clock, other)
        for unit, scale in _time_units(clock).items():
            if _near(own * scale, theirs_s):
                clock.scale, clock.form = scale, f"{unit}, judging by the other time column"


def correct_by_dates(clock: Clock, others: list[Clock]) -> None:
    """Some cyclers write milliseconds in a column that they label as seconds."""
    for dates in (other for other in others if other.zone and clock.form == "s"):
        own, dates_s = _spans(clock, dates)
        if dates_s > 10 and _near(own / 1000, dates_s, 1.1):
            clock.scale, clock.form = 1e-3, "ms despite its name, judging by the dates"


def _spans(clock: Clock, other: Clock) -> tuple[float, float]:
    """How far both clocks ran forwards together: the first as written, the other in seconds."""
    rows = [(a, b) for a, b in zip(clock.values, other.values, strict=True) if a and b]
    steps = [(a1 - a0, b1 - b0) for (a0, b0), (a1, b1) in pairwise(rows) if a1 > a0 and b1 >= b0]
    return sum(own for own, _ in steps), sum(theirs for _, theirs in steps) * (other.scale or 1)


def settle_by_counter(table: Table, clock: Clock | None, current: Column, likely: str) -> str:
    """Set the units in which time and current add up to the file's own Ah counter."""
    if clock is None or (clock.scale and current.unit):
        return ""
    grounds = ", judging by the charge counter"
    for counter in counters.find(table):
        time_units = {clock.form: clock.scale} if clock.scale else _time_units(clock)
        counted_ah, product = counters.counted(clock, current, counter)
        if not counter.unit:
            _settle_by_bare_counter(clock, counted_ah, product * SCALES[current.unit or likely])
            continue
        for unit in [current.unit] if current.unit else [likely, "A", "mA"]:
            for form, scale in time_units.items():
                if _near(product * scale * SCALES[unit] / 3600, counted_ah):
                    clock.form = form if clock.scale else form + grounds
                    was_known, current.unit, clock.scale = current.unit, unit, scale
                    return "" if was_known else grounds
    return ""


def _settle_by_bare_counter(clock: Clock, count: float, product: float) -> None:
    """A count with no unit may be Ah, mAh or percent, so only a close fit in a short log tells."""
    if clock.scale or clock.one_colon or max(clock.known()) > 1800:
        return
    for unit in ("s", "min", "h"):
        if any(_near(product * SCALES[unit] / 3600, count * size, 1.03) for size in (1, 1e-3)):
            clock.scale, clock.form = SCALES[unit], f"{unit}, judging by the charge counter"


def likely_current_unit(current: Column, voltage: Column) -> str:
    """Below pack voltages, 40 mA is far more common than 40 A; and mA go with mV."""
    sizes = sorted(abs(value) for value in current.known() if value)
    high = sizes[len(sizes) * 9 // 10] if sizes else 0
    if voltage.unit != "V":
        return "mA" if high >= 10 else "A"
    return "mA" if high >= (40 if abs(median(voltage.known())) < 60 else 500) else "A"


def settle_current(current: Column, likely: str) -> str:
    if current.unit:
        return ""
    current.unit = likely
    return _BY_SIZE


def settle_time(table: Table, clock: Clock, voltage: Column) -> None:
    """Take bare numbers for seconds, unless their pace makes that doubtful."""
    if clock.scale is not None:
        return
    label = table.label(clock.index)
    if clock.one_colon:
        raise BadInput(
            f"The times in {label} may be hours and minutes, or minutes and seconds. "
            "Give --time-unit h:mm or --time-unit mm:ss."
        )
    forward = [step for step in clock.steps() if step > 0]
    step, span = median(forward or [1]) / table.stride, sum(forward)
    volts = sorted(map(abs, voltage.known()))
    # A whole discharge in a few minutes of fractions is more likely in minutes or hours.
    is_hasty = step < 0.9 and span < 300 and volts[len(volts) // 4] < 0.93 * volts[-len(volts) // 4]
    if step >= 90 and span > 30 * 86_400:
        clock.scale, clock.form = 1e-3, "ms, as seconds would make it over a month"
    elif (900 < step < 1100 or step > 3600) or (step < 0.09 and span < 100) or is_hasty:
        raise BadInput(
            f"{label} names no unit, and its steps of {step:.3g} are unlikely to be seconds. "
            "Give --time-unit with ms, s, min or h."
        )
    else:
        clock.scale, clock.form = 1.0, "s, which the file does not confirm"


def _time_units(clock: Clock) -> dict[str, float]:
    return _ONE_COLON_UNITS if clock.one_colon else _TIME_UNITS


def _near(one: float, other: float, factor: float = 1.5) -> bool:
    return 0 < other / factor < one < other * factor
