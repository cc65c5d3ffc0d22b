"""One run on its way through its steps."""

import math
from dataclasses import replace

from loadd.control import recognise
from loadd.control.demand import ChargeDemand, Demand, VoltageHold
from loadd.control.endings import Endings, tripped
from loadd.control.guards import GAVE_WAY, FollowGuard, LimitGuard, check_budget
from loadd.control.meter import Meter
from loadd.control.probe import ProbedResistance
from loadd.control.progress import OVER, Progress, State, StepResult
from loadd.control.recorder import Recorder
from loadd.control.signals import Cause, Drive, Reading
from loadd.control.stage import Stage
from loadd.control.trends import Point
from loadd.program.plan import Plan
from loadd.program.steps import Direction, End, Mode, step_at

_SATURATED = "The drive ran out, so less current flowed than was set. The counters are still right."


class Run:
    def __init__(self, plan: Plan, progress: Progress, stage: Stage, reading: Reading) -> None:
        """Start, or continue from `progress`."""
        self.progress = progress
        self.recorder = Recorder(progress, stage.ratings.zero_current_a)
        self.results: list[StepResult] = []
        self._plan = plan
        self._stage = stage
        self._meter = Meter(progress.totals)
        self._limits = LimitGuard(stage.ratings)
        self._follow = FollowGuard(stage.ratings)
        progress.clock_s = reading.time_s
        self.count(reading)
        if progress.step:
            self._enter(reading)
        else:
            progress.start_voltage_v = reading.voltage_v
            self._next_step(reading)
        self.recorder.record(reading, False)

    def count(self, reading: Reading) -> None:
        progress = self.progress
        dt_s = reading.time_s - progress.clock_s
        progress.elapsed_s += dt_s
        progress.test_time_s += dt_s
        progress.clock_s, progress.unix_s = reading.time_s, reading.unix_s
        if not reading.fault:
            progress.voltage_v, progress.current_a = reading.voltage_v, reading.current_a
            self._meter.add(reading.time_s, reading.voltage_v, reading.current_a)

    def guard(self, reading: Reading, drive: Drive) -> Cause | None:
        if fault := reading.fault or reading.thermal.fault:
            return fault
        if not reading.fresh:
            return None
        flowing = abs(reading.current_a) > self._stage.ratings.zero_current_a
        follow = self._follow.check(reading, drive, self._circuit)
        limit = self._limits.check(reading, flowing)
        if follow or limit:
            # A lost battery explains a lost current; a surge explains a low voltage.
            return limit if limit and (not follow or not flowing) else follow
        if self._follow.saturated and _SATURATED not in self.progress.warnings:
            self.progress.warnings += (_SATURATED,)
        if isinstance(self._demand, ProbedResistance) and self._demand.fault:
            return self._demand.fault
        for guard in self._stage.guards:
            if fault := guard.check(reading, drive):
                return fault
        return None

    def advance(self, reading: Reading, drive: Drive, settled: bool) -> None:
        """Log, and move on through pulses and steps."""
        progress, loaded = self.progress, bool(drive.direction)
        settled = settled or self._follow.saturated
        self.recorder.tick(reading, loaded, settled)
        if loaded and settled and reading.fresh:
            recognise.observe(progress, self.direction)
        if ending := self._endings.check_totals() or self._measured_ending(reading, settled):
            self._end_step(ending, reading, loaded)
        elif self.step.pulse:
            self._follow_pulse(reading, loaded)
        if progress.state is State.RUNNING and (fault := check_budget(progress, self._bounds)):
            self.end(State.FAULTED, fault, reading, loaded)

    def end(self, state: State, cause: Cause | None, reading: Reading, loaded: bool) -> None:
        self.recorder.record(reading, loaded)
        sought = any(until.end is End.TRIP for until in self.step.untils)
        if sought and cause and cause.code in GAVE_WAY:  # the output goes off all the same
            state, cause = State.FINISHED, tripped(self.progress)
        if cause and state in OVER:
            self.results.append(self.progress.step_result(cause.code))
        self.progress.become(state, cause)

    def target_a(self, reading: Reading, settled: bool) -> float:
        assert self._demand is not None
        return self._demand.target_a(reading, settled or self._follow.saturated)

    def change_level(self, level: float, reading: Reading) -> None:
        self.recorder.edge(reading, bool(self.direction))
        self.progress.setpoint = level
        self._enter(reading)

    def patience_s(self) -> float:
        """How long nothing needs a tick, for a clock that can skip ahead."""
        if self._endings.pending or self._limits.pending or self._follow.pending:
            return 0.0
        if self.direction and self._demand and not self._demand.calm:
            return 0.0
        progress, bounds, totals = self.progress, self._bounds, self._endings.totals
        left_ah = min(
            min(totals.get(End.AH, math.inf), bounds.step_ah) - progress.step_ah,
            bounds.run_ah - progress.totals.most_ah,
            (totals.get(End.WH, math.inf) - progress.step_wh) / max(progress.voltage_v, 0.1),
        )
        return min(
            self.recorder.patience_s(),
            min(totals.get(End.TIME, math.inf), bounds.step_time_s, self._edge_s)
            - progress.step_elapsed_s,
            bounds.run_time_s - progress.elapsed_s,
            3600 * left_ah / max(abs(progress.current_a), 1e-6),
        )

    def _measured_ending(self, reading: Reading, settled: bool) -> Cause | None:
        if not reading.fresh or reading.since_s < self._changed_s:
            return None
        if self._follow.pending or self._limits.absent(reading):
            return None  # a lost battery is for the guards, and must not pass for an empty one
        if self.step.pulse and not self.direction:
            return None  # a cut-off is judged under load
        if self.step.held_v and isinstance(self._demand, VoltageHold | ChargeDemand):
            settled = self._demand.arrived
        step_s, temperature_c = self.progress.step_elapsed_s, reading.thermal.value_c
        point = Point(step_s, reading.voltage_v, reading.current_a, temperature_c, settled)
        return self._endings.check(point)

    def _end_step(self, ending: Cause, reading: Reading, loaded: bool) -> None:
        self.recorder.edge(reading, loaded)
        self.results.append(self.progress.step_result(ending.code))
        if self.progress.step < self._plan.step_count and not self._endings.final:
            self._next_step(reading)
        else:
            self.progress.become(State.FINISHED, ending)

    def _next_step(self, reading: Reading) -> None:
        thermal = reading.thermal
        battery_c = thermal.value_c if self._stage.ratings.senses_battery else thermal.ambient_c
        self.progress.begin_step(*step_at(self._plan.steps, self.progress.step), battery_c)
        self._enter(reading)

    def _enter(self, reading: Reading) -> None:
        progress = self.progress
        step = step_at(self._plan.steps, progress.step - 1)[0]
        self.step = step = replace(step, level=progress.setpoint)
        self.direction = step.direction or Direction.REST
        self._bounds = self._plan.bounds[step.path]
        self._circuit = self._stage.ratings.circuit(self.direction)
        self._limits.enter(step, self._bounds, reading.time_s)
        self._endings = Endings(step.untils, progress, heating=bool(self.direction))
        self._changed_s, self._edge_s = reading.time_s, math.inf
        self.recorder.step_period_s = step.log_period_s
        self._demand = self._new_demand(reading)
        recognise.begin(progress, self.direction)
        if step.pulse:
            self._edge_s = -math.inf
            self._follow_pulse(reading, False)

    def _new_demand(self, reading: Reading) -> Demand | VoltageHold | ChargeDemand | None:
        step, circuit = self.step, self._circuit
        if not circuit:
            return None
        flowing_a = max(0.0, reading.current_a * self.direction)
        if self.direction is Direction.CHARGE:
            capacity_ah = self._plan.program.battery.capacity_ah
            return ChargeDemand(step, self._stage.ratings, self._bounds, flowing_a, capacity_ah)
        if step.mode is Mode.CV:
            return VoltageHold(step, circuit, self._bounds, flowing_a)
        untried = not step.pulse and not self.progress.totals.most_ah
        if circuit.cr_floor_v and step.mode is Mode.CR and untried:
            return ProbedResistance(step, circuit, reading.voltage_v)
        return Demand(step, circuit)

    def _follow_pulse(self, reading: Reading, loaded: bool) -> None:
        pulse, step_s = self.step.pulse, self.progress.step_elapsed_s + 1e-9
        if not (pulse and self._circuit) or step_s < self._edge_s:
            return
        if self._edge_s > -math.inf:
            self.recorder.edge(reading, loaded)
        period_s, rise_s = pulse.on_s + pulse.off_s, min(self._circuit.rise_s, pulse.off_s / 2)
        count = (step_s + (0.0 if self.direction else rise_s)) // period_s
        is_on, early_s = step_s - count * period_s < pulse.on_s, 0.0
        if self.step.mode is Mode.CC:  # the next begins early by what slow starts have cost
            owed_s = (count + 1) * pulse.on_s - 3600 * self.progress.step_ah / self.step.level
            early_s = min(max(owed_s, 0.0), rise_s)
        self.direction = Direction.DISCHARGE if is_on else Direction.REST
        self._edge_s = count * period_s + (pulse.on_s if is_on else period_s - early_s)
        self._changed_s = reading.time_s
