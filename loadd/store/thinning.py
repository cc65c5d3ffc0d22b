"""Thins a curve so that its peaks and dips survive."""

import math
from collections.abc import Sequence

from loadd.control.progress import Sample

# 1 keeps a stretch's lowest value, and -1 its highest. The outline table has the same order.
EXTREMES = (
    ("voltage_v", 1),
    ("voltage_v", -1),
    ("current_a", 1),
    ("current_a", -1),
    ("temperature_c", -1),
)


def buckets_for(most: int) -> tuple[int, int]:
    """How many kinds of extreme, from how many stretches, fit beside the two end points."""
    kinds = min(len(EXTREMES), max(most - 2, 0))
    return kinds, (most - 2) // kinds if kinds else 0


def thin(samples: Sequence[Sample], most: int) -> list[Sample]:
    count = len(samples)
    if count <= most:
        return list(samples)
    kinds, buckets = buckets_for(most)
    chosen = {0, count - 1}
    for column, sign in EXTREMES[:kinds]:
        values = [getattr(each, column) for each in samples]
        values = [math.inf if value is None else sign * value for value in values]
        for bucket in range(buckets):
            stretch = range(bucket * count // buckets, (bucket + 1) * count // buckets)
            chosen.add(min(stretch, key=values.__getitem__))
    return [samples[index] for index in sorted(chosen)][-most:]
