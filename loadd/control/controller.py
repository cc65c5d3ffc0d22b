"""One channel's tick: guard, step, regulate. Every way to off passes through here."""

import math
from dataclasses import dataclass, replace

from loadd.control.guards import SURGE
from loadd.control.pid import Gains
from loadd.control.progress import Progress, Sample, State, StepResult
from loadd.control.run import Run
from loadd.control.shutdown import OffCheck
from loadd.control.signals import OFF, Cause, Drive, Reading
from loadd.control.stage import Regulator, Stage
from loadd.program.plan import Plan
from loadd.program.steps import Mode


@dataclass(frozen=True)
class Change:
    """What can be altered during a run. None leaves a setting as it is."""

    setpoint: float | None = None
    log_period_s: float | None = None
    log_samples: bool | None = None
    lead_resistance_ohm: float | None = None
    gains: Gains | None = None

    def apply(self, progress: Progress) -> None:
        for name, value in vars(self).items():
            if value is not None:
                setattr(progress, name, value)


@dataclass(frozen=True)
class News:
    """A run's progress, with the samples and step results since the last news."""

    progress: Progress
    samples: list[Sample]
    results: list[StepResult]


class Controller:
    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.drive = OFF
        self.alarm: Cause | None = None  # latched until the next run starts
        self.reading: Reading | None = None
        self._run: Run | None = None  # kept after its end, until its last news is taken
        self._off = OffCheck(stage.ratings)

    @property
    def running(self) -> bool:
        return self._run is not None and self._run.progress.state is State.RUNNING

    @property
    def has_ended(self) -> bool:
        return self._run is not None and not self.running

    @property
    def is_off(self) -> bool:
        return not self.running and self._off.stopped

    def start(self, plan: Plan, progress: Progress) -> None:
        assert self.reading is not None
        assert self._run is None
        self.alarm = None
        for regulator in self.stage.regulators.values():
            regulator.begin(progress.gains)
        self._run = Run(plan, progress, self.stage, self.reading)

    def end(self, state: State, cause: Cause | None) -> None:
        """The first cause stays: a run that has ended cannot end again."""
        if self._run and self.running and self.reading:
            self._run.end(state, cause, self.reading, bool(self.drive.direction))

    def abort(self, cause: Cause) -> None:
        """A tick could not be completed, so nothing about the output is certain."""
        self.alarm = self.alarm or cause
        self.end(State.FAULTED, cause)
        self.drive = OFF

    def change(self, change: Change, step: int | None = None) -> None:
        """A setpoint that was meant for `step` is never applied to a later one."""
        if not (self._run and self.running and self.reading):
            return
        if step not in (None, self._run.progress.step):
            change = replace(change, setpoint=None)
        if change.setpoint is not None:
            self._run.change_level(change.setpoint, self.reading)
        if change.log_period_s is not None:
            self._run.recorder.step_period_s = None
        change.apply(self._run.progress)
        for regulator in self.stage.regulators.values() if change.gains else ():
            regulator.retune(change.gains or Gains())

    def tick(self, reading: Reading) -> Drive:
        self._correct(reading)
        self.reading = reading
        if (run := self._run) and run.progress.state is State.RUNNING:
            run.count(reading)
            if fault := self.alarm or run.guard(reading, self.drive):
                self.alarm = fault if fault.code == SURGE else self.alarm
                self.end(State.FAULTED, fault)
            else:
                run.advance(reading, self.drive, self._is_settled(run))
        self.drive = self._next_drive(reading)
        return self.drive

    def take_news(self) -> News | None:
        if not (run := self._run):
            return None
        news = News(run.progress, run.recorder.samples, run.results)
        run.recorder.samples, run.results = [], []
        if not self.running:
            self._run = None
        return news

    def patience_s(self) -> float:
        """How long the next tick may wait, for a clock that can skip ahead."""
        regulator = self._regulator()
        if not (regulator.calm if regulator else self._off.stopped):
            return 0.0
        if not (self._run and self.running):
            return math.inf
        return self._run.patience_s() if self._run.direction is self.drive.direction else 0.0

    def _regulator(self) -> Regulator | None:
        return self.stage.regulators.get(self.drive.direction)

    def _is_settled(self, run: Run) -> bool:
        if run.direction is not self.drive.direction:
            return False
        regulator = self._regulator()
        return regulator.settled if regulator else self._off.stopped

    def _correct(self, reading: Reading) -> None:
        ratings, current_a = self.stage.ratings, reading.board_a
        if not self.drive.direction and abs(current_a) < ratings.zero_current_a:
            current_a = 0.0  # or the ADC's offset would be counted all through a long rest
        elif current_a > 0 and not ratings.charge:
            current_a = 0.0
        lead_ohm = self._run.progress.lead_resistance_ohm if self._run else 0.0
        reading.current_a = current_a
        reading.voltage_v = reading.board_v - current_a * lead_ohm

    def _next_drive(self, reading: Reading) -> Drive:
        run, was = self._run, self.drive.direction
        # Between a discharge and a charge, the output goes off and is seen to be off.
        if run and self.running and run.direction:
            clear = not was and (self._off.stopped or run.step.pulse)
            if clear or run.direction is was:
                return self._regulated(run, reading)
        self.alarm = self._off.check(reading) or self.alarm
        # Relays stay put through a rest, and open without current unless it will not stop.
        path = self.drive.path
        if self.alarm or (self._off.stopped and not self.running):
            path = 0
        for regulator in self.stage.regulators.values():
            regulator.idle(reading, path)
        return Drive(path=path)

    def _regulated(self, run: Run, reading: Reading) -> Drive:
        self._off.switched_on()
        regulator = self.stage.regulators[run.direction]
        if run.step.mode is Mode.DRIVE:
            return regulator.fixed(run.step.level / 100)
        return regulator.update(run.target_a(reading, regulator.settled), reading)
