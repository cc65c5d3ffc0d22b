"""A report as one printable HTML file, with its chart drawn in SVG. It has no script."""

import math
from collections.abc import Sequence
from html import escape

from loadd.analysis.reports import tables
from loadd.analysis.reports.run import Report
from loadd.control.progress import Sample

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; max-width: 52rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { font-size: 1.5rem; margin-bottom: 0 } h2 { font-size: 1.1rem; margin-top: 1.6rem }
h1, p, td { overflow-wrap: anywhere }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .25rem .8rem .25rem 0;
         border-bottom: 1px solid #dde1e6; white-space: pre-line }
th { white-space: nowrap } tr, svg { break-inside: avoid } svg { width: 100%; font-size: 12px }
footer { color: #57606a; font-size: .85rem; margin-top: 2rem }
"""
_WIDTH, _HEIGHT, _LEFT, _BOTTOM = 800, 220, 56, 36


def report_page(report: Report, samples: Sequence[Sample]) -> str:
    run = report.run
    title = escape(f"Battery report: {run.battery.name or run.name or f'run {run.id}'}")
    facts = "".join(
        f"<tr><th>{escape(label)}<td>{escape(text)}" for label, text in tables.report_facts(report)
    )
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>',
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">',
        f"<style>{_STYLE}</style><h1>{title}</h1><p>{escape(tables.headline(run))}</p>",
        f"<table>{facts}</table>",
    ]
    if len(samples) > 1:
        parts.append(_chart(samples, "voltage_v", "Voltage / V", "#0b62c4"))
        parts.append(_chart(samples, "current_a", "Current / A", "#c2570c"))
    if len(report.cycles) > 1:
        parts.append(_table("Cycles", tables.cycle_rows(report.cycles)))
    parts.append(_table("Steps", tables.step_rows(report.steps)))
    parts.append(
        "<footer>Made by loadd. It claims no compliance with any standard.</footer></html>"
    )
    return "\n".join(parts)


def _table(title: str, rows: tables.Rows) -> str:
    lines = (
        "<tr>" + "".join(f"<{'td' if index else 'th'}>{escape(cell)}" for cell in row)
        for index, row in enumerate(rows)
    )
    return f"<h2>{title}</h2><table>{''.join(lines)}</table>"


def _chart(samples: Sequence[Sample], column: str, title: str, colour: str) -> str:
    last_s = samples[-1].test_time_s
    unit, unit_s = ("h", 3600) if last_s > 7200 else ("min", 60) if last_s > 300 else ("s", 1)
    times = [each.test_time_s / unit_s for each in samples]
    values = [getattr(each, column) for each in samples]
    across, up = _ticks(0.0, times[-1], 8), _ticks(min(values), max(values), 5)

    def x(time: float) -> float:
        return _LEFT + (_WIDTH - _LEFT - 16) * time / across[-1]

    def y(value: float) -> float:
        return 10 + (_HEIGHT - _BOTTOM - 10) * (up[-1] - value) / (up[-1] - up[0])

    marks = [
        f'<path d="M{_LEFT} {y(each):.1f}H{x(across[-1]):.1f}" stroke="#dde1e6"/>'
        f'<text x="{_LEFT - 6}" y="{y(each) + 4:.1f}" text-anchor="end">{each:.6g}</text>'
        for each in up
    ] + [
        f'<text x="{x(each):.1f}" y="{_HEIGHT - 18}" text-anchor="middle">{each:g}</text>'
        for each in across
    ]
    points = " ".join(f"{x(t):.1f},{y(v):.1f}" for t, v in zip(times, values, strict=True))
    return (
        f'<h2>{title}</h2><svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{title}">'
        f'{"".join(marks)}<text x="{_WIDTH / 2}" y="{_HEIGHT - 2}">Test time / {unit}</text>'
        f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.5"/></svg>'
    )


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers that enclose a range."""
    rough = max(high - low, 0.01) / most
    decade = 10 ** math.floor(math.log10(rough))
    step = next(each * decade for each in (1, 2, 5, 10) if each * decade >= rough)
    first = math.floor(low / step)
    return [index * step for index in range(first, max(math.ceil(high / step), first + 1) + 1)]
