"""Measured figures, printed beside their targets and baselines."""

from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: float
    most: float | None  # the target, if there is one
    unit: str
    baseline: str = ""

    @property
    def verdict(self):
        if self.most is None:
            return "none"
        return "met" if self.value <= self.most + 1e-9 else "MISSED"


def describe_time(time_s):
    return f"{time_s * 1000:.0f} ms" if time_s < 1 else f"{time_s:.1f} s"


def table(header, rows):
    """Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def report(title, figures):
    """Print them, and return how many missed their targets."""
    rows = [
        [
            each.name,
            f"{each.value:.3g} {each.unit}",
            "" if each.most is None else f"{each.most:.4g} {each.unit}",
            each.baseline,
            each.verdict,
        ]
        for each in figures
    ]
    print(f"\n{title}\n\n{table(['Measure', 'loadd', 'At most', 'Baseline', 'Target'], rows)}")
    return sum(row[-1] == "MISSED" for row in rows)
