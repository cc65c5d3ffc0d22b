"""One channel, as someone who stands at the bench sees and works it."""

import contextlib
import time
from typing import Any

from loadd.control.progress import State
from loadd.errors import NotFound, Unavailable
from loadd.service.access import Actor
from loadd.service.service import Service
from loadd.views import Problem, Run, RunDetail, Status

PANEL = Actor("panel", "admin")


class Station:
    def __init__(self, service: Service, name: str) -> None:
        self.service, self.name = service, name
        self._queue: dict[int, RunDetail] = {}
        self._result: RunDetail | None = None
        self.see(service.status())

    def see(self, status: Status) -> None:
        self.channel = next(each for each in status.channels if each.name == self.name)
        self.problem: Problem | None = (
            self.channel.alarm or status.storage_fault or self.channel.fault
        )
        queue = (self._queue.get(each) or self.detail(each) for each in status.queued)
        self._queue = {run.id: run for run in queue if run}
        last_id = None if self.run else self.channel.last_run_id
        if last_id != (self._result and self._result.id):
            self._result = self.detail(last_id) if last_id else None

    @property
    def run(self) -> Run | None:
        """Running, paused or interrupted."""
        return self.channel.run

    @property
    def latest(self) -> Run | None:
        """That one, or else the one that ended last."""
        return self.run or self._result

    @property
    def is_halted(self) -> bool:
        return self.run is not None and self.run.state is not State.RUNNING

    @property
    def waiting(self) -> list[RunDetail]:
        """The queued runs that start as soon as they can."""
        return [
            run
            for run in self._queue.values()
            if run.channel == self.name and (run.start_at_unix_s or 0) <= time.time()
        ]

    @property
    def is_busy(self) -> bool:
        return bool(self.run or self.waiting)

    def detail(self, run_id: int) -> RunDetail | None:
        with contextlib.suppress(NotFound, Unavailable):
            return self.service.history.get(run_id)
        return None

    def start(self, program: dict[str, Any]) -> RunDetail:
        return self.service.commands.start(program | {"channel": self.name}, PANEL)

    def stop(self) -> None:
        """The queue goes first, or the next run would switch on under someone's hands."""
        for run in filter(None, [*self.waiting, self.run]):
            with contextlib.suppress(NotFound):
                self.service.commands.stop(run.id, PANEL)

    def pause(self) -> None:
        if self.run:
            self.service.commands.pause(self.run.id)

    def resume(self) -> None:
        if self.run:
            self.service.commands.resume(self.run.id, PANEL)

    def edit(self, **changes: object) -> None:
        if self.run:
            self.service.commands.edit(self.run.id, changes, PANEL)
