"""Start, stop, pause, resume and change a run. Every front calls these, and nothing else does."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Annotated

from loadd.control.controller import Change
from loadd.control.pid import Gains
from loadd.control.progress import NEXT_STATES, OVER, Progress, State
from loadd.control.signals import Cause
from loadd.errors import BadInput, NotNow
from loadd.loop.messages import Adjust, Command, Halt
from loadd.program import checks
from loadd.program.document import LeadResistance, LogPeriod, parse_program
from loadd.program.quantities import describe_duration
from loadd.program.steps import Mode, step_at
from loadd.schema import Between, build
from loadd.service.access import Actor
from loadd.service.channels import Channels
from loadd.service.dispatcher import Dispatcher
from loadd.service.history import History
from loadd.service.library import Library
from loadd.service.live import PAUSE, Live, LiveRun
from loadd.store.records import Record
from loadd.views import RunDetail

_ANSWER_S = 2.0
_MOST_LATE_S = 300.0  # two computers' clocks may differ


@dataclass(frozen=True)
class RunEdit:
    """None leaves a setting as it is. A name and notes can also change once the run is over."""

    setpoint: Annotated[float, Between(1e-9, 1e9)] | None = None  # in the step's `setpoint_unit`
    log_period_s: LogPeriod | None = None
    log_samples: bool | None = None
    lead_resistance_ohm: LeadResistance | None = None
    gains: Gains | None = None
    name: str | None = None
    notes: Annotated[str, Between(0, 10_000)] | None = None


@dataclass
class Commands:
    live: Live
    channels: Channels
    library: Library
    history: History
    dispatcher: Dispatcher
    send: Callable[[Command], int]
    simulated: bool

    def start(self, data: object, actor: Actor) -> RunDetail:
        written = self.library.expand(data)
        program = parse_program(written)
        if (late_s := time.time() - (program.start_at or math.inf)) > _MOST_LATE_S:
            raise BadInput(
                f"that was {describe_duration(late_s)} ago. Give a time to come, or none.",
                "start_at",
            )
        channel = self.channels.find(program.channel)
        plan = channel.plan(program)
        record = Record(
            name=program.name,
            channel=channel.name,
            board=channel.board.name,
            simulated=self.simulated,
            battery=program.battery,
            program=written,
            step_count=plan.step_count,
            created_unix_s=time.time(),
            start_at_unix_s=program.start_at,
            started_by=actor.name,
        )
        run = LiveRun(record, Progress.queued(plan), plan=plan)
        self.dispatcher.start(run, self.history.new_id)
        with self.live.lock:
            self.live.lock.wait_for(lambda: run.progress.step or not run.in_loop, _ANSWER_S)
        return self.history.get(record.id)

    def stop(self, run_id: int, actor: Actor) -> RunDetail:
        """Stopping a run that is over changes nothing."""
        with self.live.lock:
            self._stop(filter(None, [self.live.runs.get(run_id)]), actor)
        return self.history.get(run_id)

    def stop_all(self, actor: Actor) -> list[int]:
        """Everything off, the queue included. Returns the runs that it stopped."""
        with self.live.lock:
            self.live.stops += 1
            runs = self._stop(self.live.runs.values(), actor)
            self.live.lock.wait_for(lambda: all(r.stored_version == r.version for r in runs), 0.5)
        return [run.record.id for run in runs]

    def pause(self, run_id: int) -> RunDetail:
        with self.live.lock:
            if (run := self.live.runs.get(run_id)) and run.state is State.RUNNING:
                self._halt([run], State.PAUSED, None)
        if (paused := self.history.get(run_id)).state is not State.PAUSED:
            raise NotNow(f"Run {run_id} is {paused.state}. Only a running one can be paused.")
        return paused

    def resume(self, run_id: int, actor: Actor) -> RunDetail:
        found = self.history.get(run_id)
        actor.require_owner(found.started_by, "run")
        run = self.live.runs.get(run_id)
        if not run or found.state in (*OVER, State.QUEUED):
            raise NotNow(
                f"Run {run_id} is {found.state}. Only a paused or interrupted one can be resumed."
            )
        self.dispatcher.resume(run)
        return self.history.get(run_id)

    def edit(self, run_id: int, data: object, actor: Actor) -> RunDetail:
        actor.require_owner(self.history.get(run_id).started_by, "run")
        edit = build(RunEdit, data)
        change = Change(
            edit.setpoint, edit.log_period_s, edit.log_samples, edit.lead_resistance_ohm, edit.gains
        )
        if change != Change():
            with self.dispatcher.launching, self.live.lock:
                self._adjust(run_id, change)
        if edit.name is not None or edit.notes is not None:
            self.history.describe(run_id, edit.name, edit.notes)
        return self.history.get(run_id)

    def _stop(self, runs: Iterable[LiveRun], actor: Actor) -> list[LiveRun]:
        going = [run for run in runs if State.STOPPED in NEXT_STATES.get(run.state, ())]
        for run in going:
            run.record.stopped_by = actor.name
        self._halt(going, State.STOPPED, Cause("stopped", f"It was stopped by {actor.name}."))
        return going

    def _halt(self, runs: list[LiveRun], state: State, cause: Cause | None) -> None:
        for run in runs:
            if not run.in_loop:
                run.mark = replace(run.mark, absence=run.mark.absence or PAUSE)
                self.live.become(run, state, cause)
            elif not run.halt or state is State.STOPPED:
                run.halt = Halt(run.record.id, state, cause)
                self.send(run.halt)
        self.live.lock.wait_for(lambda: not any(run.in_loop for run in runs), _ANSWER_S)

    def _adjust(self, run_id: int, change: Change) -> None:
        run = self.live.runs.get(run_id)
        if not (run and run.plan) or run.state in OVER:
            raise NotNow(f"Run {run_id} is over, so only its name and notes can change.")
        if change.setpoint is not None or change.lead_resistance_ohm is not None:
            self._check(run, change)
        if run.in_loop:
            count = self.send(Adjust(run_id, run.progress.step, change))
            self.live.lock.wait_for(lambda: self.live.done >= count or not run.in_loop, _ANSWER_S)
        else:
            change.apply(run.progress)
        if run_id in self.live.runs:
            self.live.changed(run)

    def _check(self, run: LiveRun, change: Change) -> None:
        """A new level must pass the same checks as a written one."""
        plan, progress = run.plan, run.progress
        if not (plan and progress.step):
            raise NotNow(f"Run {run.record.id} has not begun. Stop it, and queue a new one.")
        step = step_at(plan.steps, progress.step - 1)[0]
        if change.setpoint is not None and step.mode is Mode.REST:
            raise NotNow("The run is resting, so it has no setpoint. Wait for its next step.")
        step = replace(step, level=change.setpoint or progress.setpoint)
        bounds, lead_ohm = plan.bounds[step.path], change.lead_resistance_ohm
        ratings = self.channels.by_name[run.record.channel].ratings
        lead_ohm = progress.lead_resistance_ohm if lead_ohm is None else lead_ohm
        field = "lead_resistance_ohm" if change.setpoint is None else "setpoint"
        try:
            checks.check_step(step, bounds, ratings, plan.program, lead_ohm)
        except BadInput as error:
            raise BadInput(error.message, field) from None
        if (needs_a := checks.current_at(step, progress.voltage_v)) > bounds.max_current_a * 1.001:
            raise NotNow(
                f"At the battery's {progress.voltage_v:.2f} V that needs {needs_a:.3g} A, over the "
                f"limit of {bounds.max_current_a:g} A. Choose a lighter load."
            )
