"""A program on a simulated bench, as fast as the machine goes."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from loadd.analysis.standins import with_stand_in
from loadd.analysis.summary import MOST_STEP_RESULTS, in_detail, summarise
from loadd.boards.board import BoardSpec
from loadd.control.progress import Sample, State, StepResult
from loadd.control.signals import Cause
from loadd.errors import BadInput, quoted
from loadd.loop.dry import DryBench
from loadd.program.document import parse_program
from loadd.program.plan import make_plan
from loadd.program.quantities import describe_duration
from loadd.program.steps import End, leaves, step_at
from loadd.schema import nearest
from loadd.sim.bench import battery_for
from loadd.sim.settings import SimSettings
from loadd.store.records import Record
from loadd.views import RunDetail

OPEN_STEP_S = 500 * 3600.0


class DryRun:
    def __init__(
        self, written: dict[str, Any], spec: BoardSpec, settings: SimSettings, folder: Path | None
    ) -> None:
        """Raises if the program cannot start. With no battery of its own, it takes the bench's."""
        program = parse_program(written)
        if not spec.channels:
            raise BadInput(f"{spec.name} only monitors, and runs no programs. Use another board.")
        channel = program.channel or spec.channels[0]
        if channel not in spec.channels:
            raise BadInput(f"{quoted(channel)}: {nearest(channel, spec.channels)}", "channel")
        battery, ratings = program.battery, spec.ratings()[spec.channels.index(channel)]
        usual = battery_for(spec, settings, folder).chemistry
        if not settings.battery and battery.chemistry not in (None, usual):
            settings = with_stand_in(settings, battery, ratings, folder)
        rating = battery_for(spec, settings, folder).rating()
        if not (battery.capacity_ah or battery.cells):
            if battery.chemistry not in (None, rating.chemistry):
                raise BadInput(
                    f"The program is for {battery.chemistry}, but {rating.name} is "
                    f"{rating.chemistry}. Choose another --battery."
                )
            battery = replace(rating, name=battery.name or rating.name)
        program = replace(program, channel=channel, battery=battery)
        self._plan = make_plan(program, ratings, spec.lead_resistance_ohm)
        if any(each.untils == () and not each.direction for each in leaves(self._plan.steps)):
            raise BadInput("Nobody can stop a dry run's rest. Give it a time, as in 'for 1 h'.")
        self._bench = DryBench(spec, settings, folder)
        self.progress = self._bench.start(self._plan)
        self._results: deque[StepResult] = deque(maxlen=MOST_STEP_RESULTS)
        self._record = Record(
            name=program.name,
            channel=channel,
            board=spec.name,
            source="dry-run",
            simulated=True,
            battery=battery,
            program=written | {"battery": asdict(battery)},
            step_count=self._plan.step_count,
            calibration=dict(spec.calibration),
            created_unix_s=time.time(),
            started_unix_s=self.progress.unix_s,
        )

    def batches(self) -> Iterator[list[Sample]]:
        """Run it. Between batches it can be stopped."""
        progress = self.progress
        for news in self._bench.finish(self._record.channel):
            self._results += news.results
            yield news.samples
            if progress.step_elapsed_s > OPEN_STEP_S and not self._is_timed():
                self.stop(f"The step had not ended after {describe_duration(OPEN_STEP_S)}.")
        self._record.ended_unix_s = progress.unix_s

    def stop(self, why: str) -> None:
        self._bench.controller(self._record.channel).end(State.STOPPED, Cause("stopped", why))

    def detail(self) -> RunDetail:
        run = summarise(self._record, self.progress)
        return in_detail(run, self._record, self.progress, self._results)

    def _is_timed(self) -> bool:
        step = step_at(self._plan.steps, self.progress.step - 1)[0]
        return any(until.end is End.TIME for until in step.untils)
