"""Runs and reports as rows of text, for the terminal and for the printed page alike."""

from collections.abc import Sequence
from datetime import datetime

from loadd.analysis.reports.battery import BatteryReport
from loadd.analysis.reports.run import Cycle, Report
from loadd.control.progress import StepResult
from loadd.program.quantities import describe_duration
from loadd.views import Gap, Run

Rows = list[tuple[str, ...]]


def date(unix_s: float | None) -> str:
    return f"{datetime.fromtimestamp(unix_s):%Y-%m-%d %H:%M}" if unix_s else "-"


def headline(run: Run) -> str:
    title = f"Run {run.id}" if run.id else {"dry-run": "Dry run"}.get(run.source, "Log")
    title += f" ({run.name})" * bool(run.name) + " on a simulated bench" * run.simulated
    ending = f" ({run.end_reason}). {run.end_message}" if run.end_reason else "."
    return f"{title}: {run.state}{ending}"


def run_facts(run: Run) -> Rows:
    rows: Rows = [("Waiting for", run.waiting_for)] if run.waiting_for else []
    if run.battery.name:
        rows.append(("Battery", run.battery.name))
    if run.discharge_ah or not run.charge_ah:
        rows.append(("Discharged", f"{run.discharge_ah:.4f} Ah, {run.discharge_wh:.3f} Wh"))
    if run.charge_ah:
        rows.append(("Charged", f"{run.charge_ah:.4f} Ah, {run.charge_wh:.3f} Wh"))
    rows.append(("Time", describe_duration(run.elapsed_s)))
    if run.start_voltage_v is not None:
        rows.append(("Voltage", f"{run.start_voltage_v:.3f} V to {run.voltage_v:.3f} V"))
    rows += [("Gap", _gap(each)) for each in run.gaps] + [("Pause", _gap(p)) for p in run.pauses]
    rows += [("Warning", each) for each in run.warnings]
    return rows + [("Notes", run.notes)] * bool(run.notes)


def report_facts(report: Report) -> Rows:
    rows: Rows = [
        ("Verdict", f"{(report.verdict or 'none').capitalize()}. {report.verdict_reason}")
    ]
    rows += [("Started", date(report.run.started_unix_s)), *run_facts(report.run)]
    if report.mean_voltage_v:
        rows.append(("Mean voltage", f"{report.mean_voltage_v:.3f} V"))
    if capacity := report.capacity:
        text = f"{capacity.measured_ah:.4f} Ah at {capacity.mean_current_a:.3g} A"
        text += "" if capacity.temperature_c is None else f" and {capacity.temperature_c:.0f} degC"
        text += f"; rated {capacity.rated_ah:g} Ah" if capacity.rated_ah else ""
        rows.append(("Capacity", text))
    if report.dc_resistance_ohm:
        rows.append(("DC resistance", f"{report.dc_resistance_ohm * 1000:.1f} mOhm"))
    return rows


def step_rows(results: Sequence[StepResult]) -> Rows:
    heads: Rows = [("Step", "", "Time", "Ah", "Wh", "End V", "Ended on")]
    return heads + [
        (
            str(each.step),
            each.text,
            describe_duration(each.elapsed_s),
            f"{max(each.discharge_ah, each.charge_ah):.4f}",
            f"{max(each.discharge_wh, each.charge_wh):.3f}",
            f"{each.end_voltage_v:.3f}",
            each.end_reason,
        )
        for each in results
    ]


def cycle_rows(cycles: Sequence[Cycle]) -> Rows:
    heads: Rows = [("Cycle", "Time", "Ah out", "Wh out", "Ah in", "Wh in")]
    return heads + [
        (
            str(each.cycle),
            describe_duration(each.elapsed_s),
            *(f"{each.discharge_ah:.4f}", f"{each.discharge_wh:.3f}"),
            *(f"{each.charge_ah:.4f}", f"{each.charge_wh:.3f}"),
        )
        for each in cycles
    ]


def battery_rows(report: BatteryReport) -> Rows:
    rows: Rows = [("Run", "Date", "Ah", "A", "% of rating", "mOhm", "Verdict")]
    for test in report.tests:
        found, ohm = test.capacity, test.dc_resistance_ohm
        numbers = (
            (found.measured_ah, found.mean_current_a, found.percent_of_rating)
            if found
            else (None,) * 3
        )
        cells = (f"{each:.4g}" if each else "-" for each in (*numbers, ohm and ohm * 1000))
        rows.append((str(test.run_id), date(test.unix_s), *cells, test.verdict or "-"))
    return rows


def _gap(gap: Gap) -> str:
    length = "an unknown time" if gap.duration_s is None else describe_duration(gap.duration_s)
    return f"at {describe_duration(gap.at_s)}, for {length}. {gap.message}"
