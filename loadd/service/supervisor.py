"""Starts the control process, watches it, and switches off in its place if it fails."""

import logging
import os
import select
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from typing import Protocol

from loadd.errors import BadInput, LoaddError, Unavailable
from loadd.loop.hosts import switch_all_off
from loadd.loop.link import Link
from loadd.loop.messages import Command, Failed, Lease, Ready, Report, Setup, Shutdown

_POLL_S = 0.05
_SILENT_POLLS = 12  # counted, not timed, so that a stall of this process blames nobody
_LEASE_PERIOD_S = 0.5
_START_S = 30.0
_PARTING_S = 20.0  # the slowest gate takes seconds to fall
_RETRY_S = 2.0
_log = logging.getLogger(__name__)


class Listener(Protocol):
    def loop_ready(self, ready: Ready) -> None: ...

    def loop_reported(self, report: Report) -> None: ...

    def loop_lost(self, failure: str | None) -> None:
        """The process has gone and the outputs are off. `failure`: why no new one will start."""


class Supervisor:
    def __init__(self, setup: Setup, inherited: Sequence[int] = ()) -> None:
        self.setup = setup
        self._inherited = inherited
        self._sending = threading.Lock()
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        self._spawn()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_watching(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def watch(self, listener: Listener) -> None:
        """Raises if the first process cannot open the hardware."""
        listener.loop_ready(self._await_ready())
        self._thread = threading.Thread(target=self._run, args=[listener], name="supervisor")
        self._thread.daemon = True
        self._thread.start()

    def send(self, command: Command) -> int:
        """Returns the count that `Report.done` reaches once it has been carried out."""
        with self._sending:
            self._link.send(command)
            self._sent += 1
            return self._sent

    def restart(self, setup: Setup) -> None:
        self.setup = setup
        self.send(Shutdown())

    def close(self) -> None:
        self._closing.set()
        self.send(Shutdown())
        if self._thread:
            self._thread.join(_PARTING_S)
        if self._process.returncode is None:
            self._bury(tell=False)

    def _spawn(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "loadd.loop", str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},  # this very loadd
                pass_fds=[theirs.fileno(), *self._inherited],
            )
        with self._sending:
            self._link, self._sent = Link(ours), 0
            self._link.send(self.setup)

    def _receive(self) -> list[object]:
        select.select([self._link], [], [], _POLL_S)
        with self._sending:
            self._link.flush()
        return self._link.receive()

    def _await_ready(self) -> Ready:
        ends_s = time.monotonic() + _START_S
        while not self._link.lost and time.monotonic() < ends_s:
            for message in self._receive():
                if isinstance(message, Ready):
                    return message
                if isinstance(message, Failed):
                    self._bury(tell=False)
                    raise (BadInput if message.bad_input else Unavailable)(message.message)
        self._bury()
        raise Unavailable("The control process did not start. Read the log above this line.")

    def _run(self, listener: Listener) -> None:
        while not self._closing.is_set():
            try:
                self._follow(listener)
            except Exception:
                _log.exception("The control process's report could not be used.")
            self._bury()
            listener.loop_lost(None)
            self._replace(listener)

    def _follow(self, listener: Listener) -> None:
        silent, lease_due_s = 0, 0.0
        while not self._link.lost and silent < _SILENT_POLLS:
            messages = self._receive()
            if time.monotonic() >= lease_due_s:
                lease_due_s = time.monotonic() + _LEASE_PERIOD_S
                self.send(Lease())
            silent = 0 if messages else silent + 1
            for message in messages:
                if isinstance(message, Report):
                    listener.loop_reported(message)
            if self._closing.is_set():
                self.send(Shutdown())

    def _bury(self, tell: bool = True) -> None:
        """Make sure that the process is dead, and the outputs off."""
        try:
            self._process.wait(0.15 if self._link.lost else 0)
        except subprocess.TimeoutExpired:
            self._process.kill()
        if self._process.returncode != 0:
            if self._process.returncode is None:
                self._wait_for_its_pins()
            problems = switch_all_off(self.setup)
            if tell:
                _log.error("The control process died or hung; the outputs were switched off.")
                for problem in problems:
                    _log.error("Could not be switched off: %s", problem)
        with self._sending:
            self._link.close()

    def _wait_for_its_pins(self) -> None:
        try:
            self._process.wait(0.2)
        except subprocess.TimeoutExpired:
            _log.error("The control process is stuck in the kernel.")

    def _replace(self, listener: Listener) -> None:
        wait_s = 0.1
        while not self._closing.wait(wait_s):
            try:
                self._spawn()
                listener.loop_ready(self._await_ready())
            except (LoaddError, OSError) as error:
                _log.error("%s", error)
                listener.loop_lost(str(error))
                wait_s = _RETRY_S
            else:
                return
