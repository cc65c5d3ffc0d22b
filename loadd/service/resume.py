"""The rules for a run that has been away from the loop, and the gap that it leaves."""

import time
from dataclasses import replace

from loadd.control import admission
from loadd.control.progress import GAP, State
from loadd.control.signals import Cause, Reading
from loadd.errors import NotNow
from loadd.program.ratings import Ratings
from loadd.service.clocks import seconds_between
from loadd.service.live import PAUSE, LiveRun
from loadd.store.records import Mark
from loadd.views import Gap

CRASH = Cause("crash", "The service crashed or was killed.")
POWER_CUT = Cause("power_cut", "The computer lost power, or was reset.")
_MOST_CRASHES, _CRASH_WINDOW_S = 3, 600.0
_EDGE_S = 0.001


def note_crash(run: LiveRun, now: Mark, speed: float) -> None:
    """For a run that left the loop without a word."""
    at_s = run.progress.test_time_s + _at_least_s(run.mark, now) * speed
    recent_s = [each for each in run.record.crashes_s if at_s - each < _CRASH_WINDOW_S * speed]
    run.record.crashes_s = [*recent_s, at_s]
    run.mark = replace(run.mark, absence=CRASH if run.mark.boot_id == now.boot_id else POWER_CUT)


def why_not_unattended(run: LiveRun, ratings: Ratings, reading: Reading) -> Cause | None:
    assert run.plan is not None
    if not run.plan.program.resume:
        return Cause("resume_off", "Its program says not to resume by itself.")
    if len(run.record.crashes_s) >= _MOST_CRASHES:
        return Cause("crash_loop", "It has crashed three times in ten minutes. Read the log.")
    try:
        if run.progress.step:
            admission.check_unattended(run.plan, run.progress, ratings, reading)
        else:
            admission.check_start(run.plan, ratings, reading)
    except NotNow as error:
        return Cause("not_resumed", str(error))
    return None


def bridge(run: LiveRun, now: Mark, speed: float) -> None:
    """Record the time away, in the run and in its samples. Nothing is counted over it."""
    progress = run.progress
    if run.state is State.QUEUED:
        return
    code, message = run.mark.absence or CRASH
    if (known_s := seconds_between(run.mark, now)) is not None:
        known_s *= speed
    paused = run.state is State.PAUSED and code == PAUSE.code
    gap = Gap(progress.elapsed_s, known_s, code, message)
    (run.record.pauses if paused else run.record.gaps).append(gap)
    if not progress.step:
        return  # not even its first reading was stored

    def edge(offset_s: float) -> None:
        sample = progress.gap_sample()
        run.samples += [
            sample._replace(
                test_time_s=sample.test_time_s + offset_s,
                unix_s=sample.unix_s + offset_s,
                step_type="PAUSE" if paused else GAP,
            )
        ] * progress.log_samples

    if code in (CRASH.code, POWER_CUT.code) and progress.log_samples:
        run.samples.append(progress.sample(output_on=bool(progress.current_a)))
    edge(_EDGE_S)
    away_s = max(_at_least_s(run.mark, now) * speed, 4 * _EDGE_S)
    progress.test_time_s += away_s
    progress.unix_s = time.time() if known_s is None else progress.unix_s + away_s
    progress.current_a = 0.0
    edge(-_EDGE_S)


def _at_least_s(then: Mark, now: Mark) -> float:
    """After a reboot with no date, the time since the boot is all that is certain."""
    known_s = seconds_between(then, now)
    return now.monotonic_s if known_s is None else known_s
