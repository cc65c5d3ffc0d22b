"""Simulated time, which passes only when it is told to."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class _Job:
    due_s: float
    period_s: float
    work: Callable[[], None]


class VirtualClock:
    def __init__(self) -> None:
        self._now_s = 0.0
        self._jobs: list[_Job] = []
        self._next_due_s = 0.0
        self.epoch_s = time.time()

    def now_s(self) -> float:
        return self._now_s

    def unix_s(self) -> float:
        return self.epoch_s + self._now_s

    def sleep(self, seconds: float) -> None:
        self._now_s += seconds
        if self._now_s < self._next_due_s:
            return
        for job in self._jobs:  # a job may add another
            if job.due_s <= self._now_s:
                job.due_s = self._now_s + job.period_s
                job.work()
        self._next_due_s = min((job.due_s for job in self._jobs), default=0.0)

    def every(self, period_s: float, job: Callable[[], None]) -> None:
        self._jobs.append(_Job(self._now_s, period_s, job))
        self._next_due_s = self._now_s

    def close(self) -> None:
        self._jobs.clear()
