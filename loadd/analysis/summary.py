"""A run as its users see it."""

from collections.abc import Iterable
from dataclasses import asdict

from loadd.analysis.estimates import outlook, start_charge
from loadd.control.progress import OVER, Progress, State, StepResult
from loadd.program.plan import Plan
from loadd.store.records import Record
from loadd.views import Run, RunDetail

MOST_STEP_RESULTS = 200


def summarise(
    record: Record, progress: Progress, plan: Plan | None = None, waiting_for: str | None = None
) -> Run:
    percent_done, time_left_s = (100.0, 0.0) if progress.state is State.FINISHED else (None, None)
    if plan and progress.step and progress.state not in OVER:
        ahead = outlook(plan, progress)
        percent_done, time_left_s = ahead.percent_done, ahead.time_left_s
    start_v = progress.start_voltage_v
    charge = start_charge(record.battery, start_v) if start_v else None
    return Run(
        **{name: getattr(record, name) for name in _FROM_RECORD},
        **{name: getattr(progress, name) for name in _FROM_PROGRESS},
        **asdict(progress.totals),
        discharge_j=progress.totals.discharge_wh * 3600,
        gaps=list(record.gaps),
        pauses=list(record.pauses),
        warnings=list(progress.warnings),
        start_soc=charge.soc if charge else None,
        start_soc_rough=bool(charge and charge.rough),
        percent_done=percent_done,
        time_left_s=time_left_s,
        waiting_for=waiting_for,
    )


def in_detail(
    run: Run, record: Record, progress: Progress, results: Iterable[StepResult]
) -> RunDetail:
    return RunDetail(
        **vars(run),
        program=record.program,
        calibration=record.calibration,
        gains=asdict(progress.gains) if progress.gains else None,
        assumptions=record.assumptions,
        step_results=list(results)[-MOST_STEP_RESULTS:],
    )


_FROM_RECORD = (
    "id", "name", "channel", "board", "step_count", "battery", "notes", "source", "simulated",
    "created_unix_s", "start_at_unix_s", "started_unix_s", "ended_unix_s", "started_by",
    "stopped_by",
)  # fmt: skip
_FROM_PROGRESS = (
    "state", "step", "step_text", "step_elapsed_s", "cycle", "setpoint", "setpoint_unit",
    "elapsed_s", "test_time_s", "start_voltage_v", "voltage_v", "current_a", "end_reason",
    "end_message", "log_period_s", "log_samples", "lead_resistance_ohm",
)  # fmt: skip
