"""The service: its parts, wired together, and the thread that keeps them moving."""

import contextlib
import logging
import threading
from collections.abc import Callable
from dataclasses import replace

from loadd.boards.board import BoardSpec
from loadd.control.progress import State
from loadd.errors import BadInput, NotFound, NotNow, quoted
from loadd.loop.claims import OFF_NOTE
from loadd.loop.messages import Inject, Ready, Report
from loadd.schema import nearest
from loadd.service.access import Actor
from loadd.service.accounts import Accounts
from loadd.service.channels import Channels
from loadd.service.commands import Commands
from loadd.service.dispatcher import Dispatcher
from loadd.service.events import Events
from loadd.service.history import History
from loadd.service.journal import Journal
from loadd.service.library import Library
from loadd.service.live import Live
from loadd.service.startup import Held
from loadd.service.status import StatusBoard, is_ticking
from loadd.service.watch import Watch
from loadd.store.database import Database, DiskError
from loadd.store.documents import DocumentStore
from loadd.store.runs import RunStore
from loadd.store.samples import SampleStore
from loadd.store.watch import WatchStore
from loadd.views import Run, Status

_KEEPING_S = 0.1
_log = logging.getLogger(__name__)


class Service:
    """What the fronts call. Everything here may be used from any thread."""

    def __init__(self, held: Held) -> None:
        self._supervisor = supervisor = held.supervisor
        self.config = config = supervisor.setup.config
        sim = config.settings.sim
        speed = sim.speed if sim.enabled else 1.0
        self._database = database = Database(config.data_folder)
        self.run_store = runs = RunStore(database)
        self.documents = DocumentStore(database)
        self.accounts = Accounts(database)
        self.events = Events()
        self.channels = Channels(self.boards, self.documents)
        self.library = Library(self.documents, config.folder)
        self.watch = Watch(WatchStore(database), self.events, config.settings.monitor)
        self._live = live = Live(self.events)
        self.history = History(live, runs, SampleStore(database))
        period_s = config.settings.storage.commit_period_s
        self._journal = Journal(live, database, runs, period_s, supervisor.send)
        self._dispatcher = Dispatcher(live, self.channels, self._journal, supervisor.send, speed)
        self.commands = Commands(
            live, self.channels, self.library, self.history, self._dispatcher, supervisor.send,
            sim.enabled,
        )  # fmt: skip
        self._status = StatusBoard(live, sim.enabled, speed)
        self._closing = threading.Event()
        self._keeper = threading.Thread(target=self._keep, name="keeper", daemon=True)
        self._recover()
        supervisor.watch(self)
        self._keeper.start()
        held.claims.answer(self._obey_off)

    @property
    def boards(self) -> list[BoardSpec]:
        return self._supervisor.setup.boards

    @property
    def as_built(self) -> list[BoardSpec]:
        """The boards without the user's calibration."""
        return self._supervisor.setup.as_built

    @property
    def is_alive(self) -> bool:
        """If not, its daemon must switch off and exit."""
        return self._keeper.is_alive() and self._supervisor.is_watching

    @property
    def is_healthy(self) -> bool:
        return is_ticking(self._live)

    def status(self) -> Status:
        channels = list(self.channels.by_name.values())
        return self._status.read(
            channels, self.watch.surveys, self._journal.fault, self._supervisor.pid
        )

    def await_readings(self, wait_s: float = 2.0) -> None:
        """So that the first status has numbers in it."""

        def has_numbers() -> bool:
            reports = self._live.channels.values()
            return is_ticking(self._live) and not any(each.reading.fault for each in reports)

        with self._live.lock:
            self._live.lock.wait_for(has_numbers, wait_s)

    def refit(self, spec: BoardSpec, save: Callable[[], None]) -> None:
        """Start the loop afresh with a board's new calibration. A run keeps to one throughout."""
        live, boards = (
            self._live,
            [spec if each.name == spec.name else each for each in self.boards],
        )
        with self._dispatcher.launching:
            with live.lock:
                for run in live.runs.values():
                    waits = run.state in (State.PAUSED, State.INTERRUPTED)
                    if run.state is State.RUNNING or (waits and run.record.board == spec.name):
                        raise NotNow(f"Run {run.record.id} is {run.state}. Stop it first.")
            save()
            with live.lock:
                starts = live.starts
                self._supervisor.restart(replace(self._supervisor.setup, boards=boards))
                live.lock.wait_for(lambda: live.starts > starts, 30)
            self.channels.fit(boards)
        self.await_readings()

    def sim_faults(self) -> dict[str, list[str]]:
        if not self.config.settings.sim.enabled:
            raise NotFound("This bench is real, so it has no simulated faults.")
        return self._live.ready.sim_faults if self._live.ready else {}

    def inject(self, fault: Inject) -> None:
        faults = self.sim_faults()
        if fault.board not in faults:
            raise BadInput(f"{quoted(fault.board)}: {nearest(fault.board, faults)}", "board")
        if fault.fault not in (known := faults[fault.board]):
            raise BadInput(f"{quoted(fault.fault)}: {nearest(fault.fault, known)}", "fault")
        with self._live.lock:
            count = self._supervisor.send(fault)
            self._live.lock.wait_for(lambda: self._live.done >= count, 2.0)

    def switch_off(self) -> None:
        """Suspend every run, for the next daemon to resume."""
        self._closing.set()
        self._supervisor.close()
        self._live.stirred.set()
        self._keeper.join(5.0)
        with contextlib.suppress(DiskError):
            self._journal.commit()
            self.watch.store()

    def close(self) -> None:
        self._database.close()
        if not self._live.runs:  # the next simulated bench starts with a fresh battery
            for path in self.config.data_folder.glob("sim-*.state"):
                path.unlink()

    def loop_ready(self, ready: Ready) -> None:
        self._live.loop_ready(ready)

    def loop_reported(self, report: Report) -> None:
        self._live.loop_reported(report)
        self._journal.check_progress()
        self.watch.take(report)

    def loop_lost(self, failure: str | None) -> None:
        self._live.loop_lost(failure)

    def _obey_off(self) -> list[str]:
        self.commands.stop_all(Actor("loadd off", "operator"))
        return self.status().still_flowing()

    def _recover(self) -> None:
        for name in self.channels.by_name:
            if run_id := self.run_store.last_started(name):
                self._live.last_run_ids[name] = run_id
        for stored in self.run_store.unfinished():
            self._dispatcher.recover(stored, self.config.settings.sim.enabled)
        if (note := self.config.data_folder / OFF_NOTE).exists():
            self._obey_off()
            with contextlib.suppress(DiskError):
                self._journal.commit()
                note.unlink()
        for path in self.config.data_folder.glob("upload-*"):
            path.unlink()
        for run_id in self.run_store.leftovers():
            threading.Thread(target=self.run_store.delete, args=[run_id], daemon=True).start()

    def _keep(self) -> None:
        with self.events.subscribe(Run) as changes:
            told: dict[int, State] = {}
            while not self._closing.is_set():
                self._live.stirred.clear()
                for chore in (
                    self._journal.commit_if_due,
                    self._dispatcher.advance,
                    self.watch.store,
                ):
                    with contextlib.suppress(DiskError):  # the journal has acted on it
                        chore()
                self.watch.set_alarm("storage", "", self._journal.fault)
                for run in changes.take():
                    if isinstance(run, Run) and told.get(run.id) is not run.state:
                        _log.info("Run %d is %s. %s", run.id, run.state, run.end_message or "")
                        told = {run.id: run.state}
                self._live.stirred.wait(_KEEPING_S)
