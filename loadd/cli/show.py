"""Runs and status, for a terminal."""

import argparse
from collections.abc import Iterable, Sequence

from pydantic_core import to_json

from loadd.analysis.reports import tables
from loadd.control.progress import State
from loadd.program.quantities import describe_duration
from loadd.views import ChannelStatus, Run, RunDetail, Status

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


def summary(run: RunDetail) -> str:
    facts = [*tables.run_facts(run), *(("Assumed", each) for each in run.assumptions)]
    text = f"{tables.headline(run)}\n{table(facts)}"
    steps = table(tables.step_rows(run.step_results[-_MOST_STEPS:]))
    return f"{text}\n\n{steps}" if len(run.step_results) > 1 else text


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
        notes = (
            channel.alarm and f"Alarm, kept until the next run starts: {channel.alarm.message}",
            channel.fault and channel.fault.message,
            channel.run and channel.run.end_message,
        )
        lines += [f"{channel.label}: {each}" for each in notes if each]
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
