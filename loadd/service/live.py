"""What is true now: the runs that are not over or not yet stored, and each channel's reading."""

import threading
import time
from collections import deque
from dataclasses import dataclass, field, replace

from loadd.analysis.summary import summarise
from loadd.control.progress import NEXT_STATES, OVER, Sample, State, StepResult
from loadd.control.signals import Cause
from loadd.loop.messages import SUSPENSIONS, ChannelReport, Halt, Ready, Report
from loadd.program.plan import Plan
from loadd.service import clocks
from loadd.service.events import Events, NewSample
from loadd.store.records import StoredRun
from loadd.views import Run

PAUSE = Cause("pause", "It was paused.")  # by a person
_MOST_TOLD = 20  # of one report's samples; only a fast simulation brings more


@dataclass
class LiveRun(StoredRun):
    plan: Plan | None = None  # None: it does not suit this bench, for the reason in `unfit`
    unfit: str = ""
    samples: list[Sample] = field(default_factory=list)  # these two are not stored yet
    results: list[StepResult] = field(default_factory=list)
    in_loop: bool = False
    halt: Halt | None = None  # sent to the loop, and not yet answered
    moved: bool = False  # its progress is ahead of the stored one
    version: int = 0  # rises with each change of its record or state
    stored_version: int = 0
    waiting_for: str | None = None

    @property
    def state(self) -> State:
        return self.progress.state

    @property
    def holds(self) -> frozenset[str]:
        """Its channel and circuits, which no other run can use meanwhile."""
        circuits = self.plan.circuits if self.plan else ()
        return frozenset({f"channel {self.record.channel}", *(f"circuit {n}" for n in circuits)})

    def view(self) -> Run:
        waiting_for = self.waiting_for if self.state is State.QUEUED else None
        return summarise(self.record, self.progress, self.plan, waiting_for)


class Live:
    """Hold `lock` to read or change anything here, and never while waiting for the disk."""

    def __init__(self, events: Events) -> None:
        self.lock = threading.Condition()
        self.stirred = threading.Event()  # there is something to store or to launch
        self.runs: dict[int, LiveRun] = {}
        self.channels: dict[str, ChannelReport] = {}
        self.last_run_ids: dict[str, int] = {}
        self.ready: Ready | None = None
        self.failure: str | None = None
        self.ready_s = self.reported_s = 0.0
        self.late_s: deque[float] = deque(maxlen=12_000)
        self.done = self.ticks = self.missed_ticks = self.starts = 0
        self.stops = 0  # of everything; a start that has waited through one is refused
        self._events = events

    def become(self, run: LiveRun, state: State, cause: Cause | None = None) -> None:
        """For a run that is not in the loop."""
        if cause and run.progress.step and state is State.STOPPED:
            run.results.append(run.progress.step_result(cause.code))
        run.progress.become(state, cause)
        self.changed(run)

    def changed(self, run: LiveRun) -> None:
        if run.state in OVER:
            run.record.ended_unix_s = run.record.ended_unix_s or time.time()
        run.version += 1
        self._events.publish(run.view())
        self.stirred.set()
        self.lock.notify_all()

    def loop_ready(self, ready: Ready) -> None:
        with self.lock:
            self.ready, self.failure, self.ready_s = ready, None, time.monotonic()
            self.done, self.starts = 0, self.starts + 1

    def loop_reported(self, report: Report) -> None:
        mark = clocks.mark_now() if report.news else None
        with self.lock:
            self.channels, self.done = report.channels, report.done
            self.reported_s = time.monotonic()
            self.late_s.extend(report.late_s)
            self.ticks += len(report.late_s)
            self.missed_ticks += report.missed_ticks
            for run_id, news in report.news.items():
                run = self.runs[run_id]
                self._tell_samples(run, news.samples)
                if not run.progress.step:  # the battery's first voltage is worth a commit
                    run.version += 1
                    self.stirred.set()
                run.progress, run.mark, run.moved = news.progress, mark or run.mark, True
                run.samples += news.samples
                run.results += news.results
                if run.state is not State.RUNNING:
                    self._left_loop(run)
            self.lock.notify_all()

    def loop_lost(self, failure: str | None) -> None:
        with self.lock:
            self.ready, self.failure, self.channels = None, failure, {}
            for run in self.runs.values():
                if run.in_loop:
                    self._left_loop(run)
            self.lock.notify_all()

    def _left_loop(self, run: LiveRun) -> None:
        progress, halt = run.progress, run.halt
        run.in_loop, run.halt = False, None
        if run.state is State.PAUSED:
            code, message = progress.end_reason, progress.end_message
            run.mark = replace(run.mark, absence=(code or PAUSE.code, message or PAUSE.message))
            if code in SUSPENSIONS:
                progress.become(State.RUNNING)
        if halt and halt.state in NEXT_STATES.get(run.state, ()):
            self.become(run, halt.state, halt.cause)  # the loop let go before it heard
        else:
            self.changed(run)

    def _tell_samples(self, run: LiveRun, samples: list[Sample]) -> None:
        first_seq = run.sample_count + len(run.samples)
        for index in range(len(samples))[:: -(len(samples) // _MOST_TOLD + 1)][::-1]:
            self._events.publish(
                NewSample(run.record.id, run.record.channel, first_seq + index, samples[index])
            )
