"""Reads, describes and deletes runs. What is not on the disk yet is read from memory."""

import math
import threading
from collections.abc import Iterator
from copy import copy
from itertools import chain

from loadd.analysis.summary import MOST_STEP_RESULTS, in_detail
from loadd.control.progress import OVER, Sample, StepResult
from loadd.errors import NotFound, NotNow
from loadd.service.access import Actor
from loadd.service.live import Live, LiveRun
from loadd.store.records import Record
from loadd.store.runs import RunStore, Search, Update
from loadd.store.samples import SampleStore
from loadd.store.thinning import thin
from loadd.views import RunDetail, RunPage

_STORED_S = 1.0


class History:
    def __init__(self, live: Live, runs: RunStore, samples: SampleStore) -> None:
        self.new_id = runs.new_id
        self._live, self._runs, self._samples = live, runs, samples
        self._editing = threading.Lock()

    def get(self, run_id: int) -> RunDetail:
        run = self._snapshot(run_id)
        results = self._results(run, run.progress.step - MOST_STEP_RESULTS - 1)
        return in_detail(run.view(), run.record, run.progress, results)

    def find(self, search: Search | None = None, limit: int = 50) -> RunPage:
        """The newest first."""
        with self._live.lock:
            self._await_stored(list(self._live.runs.values()))
        found = self._runs.find(search or Search(), limit + 1)
        with self._live.lock:
            current = self._live.runs
            runs = [(current.get(each.record.id) or LiveRun(**vars(each))).view() for each in found]
        return RunPage(runs[:limit], runs[limit - 1].id if len(runs) > limit else None)

    def results(self, run_id: int, after_step: int = 0) -> Iterator[StepResult]:
        return self._results(self._snapshot(run_id), after_step)

    def samples(self, run_id: int, first_seq: int = 0) -> Iterator[Sample]:
        """Every one, up to now, in constant memory."""
        run = self._snapshot(run_id)
        stored = self._samples.read(run_id, range(first_seq, run.sample_count))
        return chain(stored, run.samples[max(first_seq - run.sample_count, 0) :])

    def thinned(
        self, run_id: int, most: int, from_s: float = -math.inf, to_s: float = math.inf
    ) -> tuple[int, list[Sample]]:
        """How many samples a stretch of test time has, and at most `most` of them."""
        run = self._snapshot(run_id)
        span = self._samples.between(run_id, run.sample_count, from_s, to_s)
        recent = [each for each in run.samples if from_s <= each.test_time_s <= to_s]
        total = len(span) + len(recent)
        if total > most:
            share = max(most * len(recent) // total, min(7, most // 2))
            recent = thin(recent, share)
        return total, self._samples.thinned(run_id, span, most - len(recent)) + recent

    def describe(self, run_id: int, name: str | None, notes: str | None) -> None:
        def apply(record: Record) -> None:
            record.name = record.name if name is None else name
            record.notes = record.notes if notes is None else notes

        with self._editing:
            with self._live.lock:
                if run := self._live.runs.get(run_id):
                    apply(run.record)
                    self._live.changed(run)
                    return
            run = self._snapshot(run_id)
            apply(run.record)
            self._runs.save([Update(run_id, run.record, run.progress, run.mark)])

    def delete(self, run_id: int, actor: Actor) -> None:
        with self._editing:
            run = self._snapshot(run_id)
            actor.require_owner(run.record.started_by, "run")
            if run.state not in OVER or run_id in self._live.runs:
                raise NotNow(f"Run {run_id} is {run.state}. Stop it before you delete it.")
            self._runs.delete(run_id)
        with self._live.lock:
            if self._live.last_run_ids.get(run.record.channel) == run_id:
                del self._live.last_run_ids[run.record.channel]

    def _snapshot(self, run_id: int) -> LiveRun:
        with self._live.lock:
            if run := self._live.runs.get(run_id):
                self._await_stored([run])
                run = copy(run)
                run.progress = copy(run.progress)
                run.samples, run.results = list(run.samples), list(run.results)
                return run
        if not (0 < run_id < 2**63 and (stored := self._runs.get(run_id))):
            raise NotFound(f"There is no run {run_id}. List the runs with 'loadd runs'.")
        return LiveRun(**vars(stored))

    def _await_stored(self, runs: list[LiveRun]) -> None:
        """So that a state which has been seen is not undone by a power cut."""
        wanted = [(run, run.version) for run in runs]
        self._live.lock.wait_for(
            lambda: all(run.stored_version >= version for run, version in wanted), _STORED_S
        )

    def _results(self, run: LiveRun, after_step: int) -> Iterator[StepResult]:
        for result in chain(self._runs.results(run.record.id, after_step), run.results):
            if result.step > after_step:
                after_step = result.step
                yield result
