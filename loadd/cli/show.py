"""Runs and status, for a terminal."""

import argparse
from collections.abc import Iterable, Sequence
from datetime import datetime

from pydantic_core import to_json

from loadd.control.progress import State, StepResult
from loadd.program.quantities import describe_duration
from loadd.views import ChannelStatus, Gap, Run, RunDetail, Status

_MOST_STEPS = 20


def say(text: str) -> None:
    """Users' names and notes must not reach the terminal as control codes."""
    print("".join(each if each.isprintable() or each == "\n" else " " for each in text))


def print_json(value: object) -> None:
    print(to_json(value, indent=2).decode())


def conclude(run: RunDetail, options: argparse.Namespace) -> int:
    """Print a run, and give the exit status that it deserves."""
    print_json(run) if options.json else say(summary(run))
    return 1 if run.state in (State.FAULTED, State.INTERRUPTED, State.STOPPED) else 0


def table(rows: Iterable[Sequence[object]]) -> str:
    cells = [[" ".join(str(cell).split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def date(unix_s: float | None) -> str:
    return f"{datetime.fromtimestamp(unix_s):%Y-%m-%d %H:%M}" if unix_s else "-"


def summary(run: RunDetail) -> str:
    title = {"daemon": f"Run {run.id}", "dry-run": "Dry run", "log": "Log"}[run.source]
    if run.source == "log" and run.id:
        title = f"Run {run.id}, imported"
    title += f" ({run.name})" * bool(run.name) + " on a simulated bench" * run.simulated
    rows = [("Waiting for", run.waiting_for)] if run.waiting_for else []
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
    rows += [("Assumed", each) for each in run.assumptions]
    rows += [("Notes", run.notes)] * bool(run.notes)
    ending = f" ({run.end_reason}). {run.end_message}" if run.end_reason else "."
    text = f"{title}: {run.state}{ending}\n{table(rows)}"
    return f"{text}\n\n{steps_table(run.step_results)}" if len(run.step_results) > 1 else text


def steps_table(results: Sequence[StepResult]) -> str:
    rows = [
        (
            each.step,
            each.text,
            describe_duration(each.elapsed_s),
            f"{max(each.discharge_ah, each.charge_ah):.4f}",
            f"{max(each.discharge_wh, each.charge_wh):.3f}",
            f"{each.end_voltage_v:.3f}",
            each.end_reason,
        )
        for each in results[-_MOST_STEPS:]
    ]
    return table([("Step", "", "Time", "Ah", "Wh", "End V", "Ended on"), *rows])


def progress_line(run: Run) -> str:
    if run.state is State.QUEUED:
        return f"queued, waiting for {run.waiting_for or 'its turn'}"
    parts = [
        f"{run.state} {run.step}/{run.step_count}",
        describe_duration(round(run.elapsed_s)),
        f"{run.voltage_v:.3f} V {abs(run.current_a):.3f} A",
        f"{max(run.discharge_ah, run.charge_ah):.4f} Ah",
    ]
    if run.percent_done is not None:
        parts.append(f"{run.percent_done:.0f} %")
    if run.time_left_s:
        parts.append(f"{describe_duration(round(run.time_left_s))} left")
    return "  ".join(parts)


def status_text(status: Status) -> str:
    loop = status.loop
    lines = [
        f"{'Simulated' if status.simulated else 'Real'} bench. Loop: {loop.rate_hz:g} Hz, "
        f"{'real-time' if loop.realtime else 'not real-time'}, p99 {loop.late_p99_ms:.2f} ms "
        f"late, {loop.missed_ticks} ticks missed."
    ]
    lines += filter(
        None, [loop.note, status.storage_fault.message if status.storage_fault else None]
    )
    if status.channels:
        heads = ("Channel", "Board", "State", "Run", "V", "A", "W", "Ah", "degC")
        lines.append(table([heads, *map(_channel_row, status.channels)]))
    for channel in status.channels:
        problems = filter(None, (channel.alarm, channel.fault))
        lines += [f"{channel.label}: {each.message}" for each in problems]
    for monitor in status.monitors:
        lines.append(f"{monitor.board}: {monitor.fault.message if monitor.fault else ''}")
        weak = {monitor.weakest: "weakest"}
        rows = [
            (" ", each.name, f"{each.voltage_v:.3f} V", each.alarm or "", weak.get(each.name, ""))
            for each in monitor.inputs
        ]
        lines.append(table(rows))
    if status.queued:
        lines.append(f"Queued: {', '.join(map(str, status.queued))}")
    return "\n".join(lines)


def _channel_row(channel: ChannelStatus) -> tuple[object, ...]:
    run = channel.run
    numbers = (channel.voltage_v, channel.current_a, channel.power_w)
    return (
        channel.label,
        channel.board,
        channel.state if channel.enabled or run else "out of use",
        channel.run_id or "-",
        *("-" if each is None else f"{each:.3f}" for each in numbers),
        f"{max(run.discharge_ah, run.charge_ah):.4f}" if run else "-",
        " ".join(f"{each:.1f}" for each in channel.temperatures_c.values() if each is not None),
    )


def _gap(gap: Gap) -> str:
    length = "an unknown time" if gap.duration_s is None else describe_duration(gap.duration_s)
    return f"at {describe_duration(gap.at_s)}, for {length}. {gap.message}"
