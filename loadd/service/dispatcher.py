"""Puts runs into the loop: new ones, queued ones, and ones that were away."""

import threading
import time
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

from loadd.control import admission
from loadd.control.progress import State
from loadd.control.signals import Cause, Reading
from loadd.errors import BadInput, NotNow, Unavailable
from loadd.loop.messages import Command, Start
from loadd.program.document import parse_program
from loadd.service import clocks, resume
from loadd.service.channels import Channel, Channels
from loadd.service.journal import Journal
from loadd.service.live import Live, LiveRun
from loadd.store.database import DiskError
from loadd.store.records import StoredRun

MOST_QUEUED = 200
_WARM_UP_S = 3.0  # a thermometer's first reading takes most of a second
_NOT_STARTED = Cause("not_started", "It could not be stored, so the output stayed off.")


class Dispatcher:
    def __init__(
        self,
        live: Live,
        channels: Channels,
        journal: Journal,
        send: Callable[[Command], object],
        speed: float,
    ) -> None:
        self.launching = threading.Lock()  # held from the check of a channel until its start
        self._live, self._channels, self._journal = live, channels, journal
        self._send = send
        self._speed = speed

    def recover(self, stored: StoredRun, simulated: bool) -> None:
        """Take up a run that the last daemon left unfinished."""
        run = LiveRun(**vars(stored))
        try:
            if run.record.simulated != simulated:
                raise BadInput("one bench is simulated and the other is real.")
            channel = self._channels.find(run.record.channel)
            if (channel.name, channel.board.name) != (run.record.channel, run.record.board):
                raise BadInput(f"it was for {run.record.board}, not {channel.board.name}.")
            run.plan = channel.plan(parse_program(run.record.program))
        except BadInput as error:
            run.unfit = f"It does not suit the bench as it is now: {error}"
        self._live.runs[run.record.id] = run
        if run.state in (State.RUNNING, State.PAUSED):
            self._live.last_run_ids[run.record.channel] = run.record.id

    def start(self, run: LiveRun, new_id: Callable[[], int]) -> None:
        """Start it now, or queue it if its program allows that."""
        live, channel = self._live, self._channels.by_name[run.record.channel]
        assert run.plan is not None
        may_wait = run.plan.program.queue or run.record.start_at_unix_s is not None
        stops = live.stops
        with self.launching:
            if self._journal.fault:
                self._journal.commit()
            with live.lock:
                run.waiting_for = self._obstacle(run, queued=may_wait)
                if run.waiting_for and not may_wait:
                    raise NotNow(f'It must wait for {run.waiting_for}. Add "queue": true.')
                if run.waiting_for and len(self._in_state(State.QUEUED)) >= MOST_QUEUED:
                    raise NotNow(f"{MOST_QUEUED} runs are queued already. Stop some of them.")
                if not run.waiting_for:
                    admission.check_start(run.plan, channel.ratings, self._await_reading(channel))
                if live.stops != stops:
                    raise NotNow("Everything was stopped while this waited. Start it again.")
                run.record.id = new_id()
                live.runs[run.record.id] = run
                if run.waiting_for:
                    live.changed(run)
                else:
                    self._prepare(run)
            self._store_and_send(run, State.STOPPED, _NOT_STARTED)

    def resume(self, run: LiveRun) -> None:
        """At a person's word."""
        with self.launching:
            self._journal.commit()
            with self._live.lock:
                if run.state is State.RUNNING:
                    return
                if not run.plan:
                    raise NotNow(f"{run.unfit} Stop it, and start a new one.")
                if obstacle := self._holder(run):
                    raise NotNow(f"It must wait for {obstacle}. Try again afterwards.")
                channel = self._channels.by_name[run.record.channel]
                reading = self._await_reading(channel)
                if run.state not in (State.PAUSED, State.INTERRUPTED):
                    raise NotNow(f"Run {run.record.id} is {run.state}, so it cannot be resumed.")
                admission.check_continue(run.plan, run.progress, channel.ratings, reading)
                run.record.crashes_s = []
                self._prepare(run)
            self._store_and_send(run)

    def advance(self) -> None:
        """Launch whatever can go by itself now."""
        with self.launching:
            with self._live.lock:
                away = [run for run in self._in_state(State.RUNNING) if not run.in_loop]
                going = [run for run in away if self._may_continue(run)]
                if not self._journal.fault:
                    going += [run for run in self._in_state(State.QUEUED) if self._may_begin(run)]
            for run in going:
                self._store_and_send(run)

    def _may_continue(self, run: LiveRun) -> bool:
        if not run.mark.absence:
            resume.note_crash(run, clocks.mark_now(), self._speed)
        if fault := self._journal.fault:
            self._live.become(run, State.PAUSED, fault)
            return False
        if trouble := run.unfit or self._live.failure:
            refusal: Cause | None = Cause("not_resumed", trouble)
        elif reading := self._reading(channel := self._channels.by_name[run.record.channel]):
            refusal = resume.why_not_unattended(run, channel.ratings, reading)
        else:
            return False
        if refusal:
            why = f"{(run.mark.absence or resume.CRASH)[1]} The run was not resumed. "
            self._live.become(run, State.INTERRUPTED, Cause(refusal.code, why + refusal.message))
        else:
            self._prepare(run)
        return not refusal

    def _may_begin(self, run: LiveRun) -> bool:
        try:
            if not run.plan:
                raise NotNow(run.unfit)
            channel = self._channels.by_name[run.record.channel]
            run.waiting_for = self._obstacle(run, queued=True)
            if run.waiting_for or not (reading := self._reading(channel)):
                return False
            admission.check_start(run.plan, channel.ratings, reading)
        except NotNow as error:
            self._live.become(run, State.FAULTED, Cause("refused", str(error)))
            return False
        self._prepare(run)
        return True

    def _prepare(self, run: LiveRun) -> None:
        now, board = clocks.mark_now(), self._channels.by_name[run.record.channel].board
        resume.bridge(run, now, self._speed)
        run.mark = now
        if run.state is State.QUEUED:
            run.record.started_unix_s = time.time()
            run.record.calibration = dict(board.calibration)
        if run.state is not State.RUNNING:
            run.progress.become(State.RUNNING)
        self._live.last_run_ids[run.record.channel] = run.record.id
        self._live.changed(run)

    def _store_and_send(
        self, run: LiveRun, failed: State = State.PAUSED, cause: Cause | None = None
    ) -> None:
        """The disk knows of a run before its load goes on."""
        live = self._live
        try:
            self._journal.commit()
        except DiskError:
            with live.lock:
                if run.state in (State.RUNNING, State.QUEUED):
                    run.mark = replace(run.mark, absence=self._journal.fault)
                    live.become(run, failed, cause or self._journal.fault)
            raise
        with live.lock:
            if run.state is State.RUNNING and run.plan and live.ready:  # unless stopped meanwhile
                run.in_loop = True
                self._send(
                    Start(run.record.id, run.record.channel, run.plan, deepcopy(run.progress))
                )

    def _in_state(self, *states: State) -> list[LiveRun]:
        return [run for run in self._live.runs.values() if run.state in states]

    def _holder(self, run: LiveRun) -> str | None:
        if not self._channels.by_name[run.record.channel].enabled:
            return f"an admin to put channel {run.record.channel} back in use"
        return _clash(run, self._in_state(State.RUNNING, State.PAUSED))

    def _obstacle(self, run: LiveRun, queued: bool) -> str | None:
        """What a run that has not begun must wait for."""
        if not _is_due(run):
            return "its start time"
        last = self._live.runs.get(self._live.last_run_ids.get(run.record.channel, 0))
        if queued and last and last.state is State.INTERRUPTED:
            return f"someone to resume or stop the interrupted run {last.record.id}"
        ahead = [
            each
            for each in self._in_state(State.QUEUED)
            if _is_due(each) and (each.record.id < run.record.id or not run.record.id)
        ]
        return self._holder(run) or _clash(run, ahead)

    def _reading(self, channel: Channel) -> Reading | None:
        """Once the channel has been seen to be off, and its sensors have had time to answer."""
        live = self._live
        if not (live.ready and (report := live.channels.get(channel.name))):
            return None
        reading, thermal = report.reading, report.reading.thermal
        warm = not (reading.fault or thermal.fault) and (
            thermal.value_c is not None or not channel.ratings.has_thermometer
        )
        settled = report.is_off or report.alarm
        return (
            reading if settled and (warm or time.monotonic() > live.ready_s + _WARM_UP_S) else None
        )

    def _await_reading(self, channel: Channel) -> Reading:
        wait_s = 2 * _WARM_UP_S + channel.ratings.off_s
        if reading := self._live.lock.wait_for(lambda: self._reading(channel), wait_s):
            return reading
        raise Unavailable(
            self._live.failure or "The control loop gives no reading. Run 'loadd doctor'."
        )


def _is_due(run: LiveRun) -> bool:
    return (run.record.start_at_unix_s or 0) <= time.time()


def _clash(run: LiveRun, others: list[LiveRun]) -> str | None:
    for other in others:
        if other is not run and (shared := run.holds & other.holds):
            return f"run {other.record.id}, which is {other.state} on {min(shared)}"
    return None
