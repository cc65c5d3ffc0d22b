"""What a log's own Ah counter shows. It is evidence only, as some testers count wrongly."""

from itertools import pairwise

from loadd.analysis.logs.clocks import Clock
from loadd.analysis.logs.columns import Column, candidates, read_column
from loadd.analysis.logs.table import Table
from loadd.analysis.logs.vocabulary import SCALES


def find(table: Table) -> list[Column]:
    return [read_column(table, index, "charge") for index in candidates(table, "charge")[:4]]


def counted(clock: Clock, current: Column, counter: Column) -> tuple[float, float]:
    """The Ah counted while the counter grew, and current times time over the same rows."""
    rows = [
        (time, abs(amps), abs(count))
        for time, amps, count in zip(clock.values, current.values, counter.values, strict=True)
        if time is not None and amps is not None and count is not None
    ]
    total = product = 0.0
    for (time0, amps0, count0), (time1, amps1, count1) in pairwise(rows):
        if time1 > time0 and count1 >= count0:
            total += count1 - count0
            product += (time1 - time0) * (amps0 + amps1) / 2
    return total * SCALES[counter.unit or "Ah"], product


def compare(table: Table, clock: Clock, current: Column) -> None:
    """Say so if every counter is far from the rows: a column then has the wrong unit."""
    to_ah = (clock.scale or 1) * SCALES[current.unit or "A"] / 3600
    sums = [(each, *counted(clock, current, each)) for each in find(table) if each.unit]
    ratios = {each.index: product * to_ah / ah for each, ah, product in sums if ah and product}
    if ratios and not any(0.2 < ratio < 5 for ratio in ratios.values()):
        index, ratio = next(iter(ratios.items()))
        table.notes.append(
            f"Check the units: the rows add up to {ratio:.4g} times what {table.label(index)} "
            "counts (--current-unit, --time-unit)."
        )


def lead_in_s(table: Table, clock: Clock, current: Column) -> float:
    """The first row's time, if it comes one step into the test and the counter began at 0."""
    first, amps, steps = clock.values[0], current.values[0], clock.steps()
    if clock.zone or not (first and amps and steps and first <= 1.5 * steps[0] / table.stride):
        return 0.0
    first_s = first * (clock.scale or 1)
    expected_ah = abs(amps) * SCALES[current.unit or "A"] * first_s / 3600
    for counter in find(table):
        first_ah = abs(counter.values[0] or 0) * SCALES[counter.unit or "Ah"]
        if counter.unit and 0.8 * expected_ah < first_ah < 1.2 * expected_ah:
            table.notes.append(
                f"The current flowed for {first_s:g} s before the first row, "
                f"judging by {table.label(counter.index)}."
            )
            return first_s
    return 0.0
