"""Puts the live runs on the disk. A load never stays on while its measurements cannot be kept."""

import logging
import threading
import time
from collections.abc import Callable
from copy import deepcopy

from loadd.control.progress import OVER, State
from loadd.control.signals import Cause
from loadd.loop.messages import DISK_SLOW, Halt
from loadd.service.live import Live, LiveRun
from loadd.store.database import Database, DiskError
from loadd.store.runs import RunStore, Update

_EARLY = 0.9  # of the period, which leaves time for the commit itself
_STUCK_S = 5.0
_MOST_UNSTORED = 2000
_log = logging.getLogger(__name__)


class Journal:
    def __init__(
        self,
        live: Live,
        database: Database,
        runs: RunStore,
        period_s: float,
        send: Callable[[Halt], object],
    ) -> None:
        self.fault: Cause | None = None
        self._live, self._database, self._runs = live, database, runs
        self._period_s = period_s * _EARLY
        self._send = send
        self._committing = threading.Lock()
        self._began_s: float | None = None
        self._due_s = 0.0

    def commit_if_due(self) -> None:
        with self._live.lock:
            urgent = any(
                run.version != run.stored_version or len(run.samples) > _MOST_UNSTORED
                for run in self._live.runs.values()
            )
        if urgent or time.monotonic() >= self._due_s:
            self.commit()

    def commit(self) -> None:
        """Raises DiskError, after pausing every run. What was not stored is kept for later."""
        with self._committing:
            self._began_s = time.monotonic()
            self._due_s = self._began_s + self._period_s
            try:
                self._store()
                self._database.keep_reserve()
            except DiskError as error:
                self._database.spend_reserve()
                self._fail(error)
                raise
            finally:
                self._began_s = None
            self.fault = None

    def check_progress(self) -> None:
        """From another thread than the one that may be stuck."""
        if (began_s := self._began_s) is not None and time.monotonic() - began_s > _STUCK_S:
            self._send(Halt(None, State.PAUSED, DISK_SLOW))

    def _store(self) -> None:
        live = self._live
        with live.lock:
            changed = [
                run for run in live.runs.values() if run.moved or run.version != run.stored_version
            ]
            versions, updates = [run.version for run in changed], list(map(_update, changed))
        if updates:
            self._runs.save(updates)
        with live.lock:
            for run, version, update in zip(changed, versions, updates, strict=True):
                del run.samples[: len(update.samples)], run.results[: len(update.results)]
                run.sample_count += len(update.samples)
                run.stored_version, run.moved = version, run.in_loop
                if run.state in OVER and run.version == version:
                    del live.runs[run.record.id]
            live.lock.notify_all()

    def _fail(self, error: DiskError) -> None:
        cause = Cause("disk_full" if error.full else "disk_error", str(error))
        if not self.fault:
            _log.error("%s Every run is paused.", error)
        self.fault = cause
        self._send(Halt(None, State.PAUSED, cause))


def _update(run: LiveRun) -> Update:
    return Update(
        run.record.id,
        deepcopy(run.record) if run.version != run.stored_version else None,
        deepcopy(run.progress),
        run.mark,
        run.sample_count,
        list(run.samples),
        list(run.results),
    )
