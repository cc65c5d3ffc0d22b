"""The control process: take commands, tick, report, sleep."""

import select
import signal
import socket
import time

from drivers.host import HardwareError
from loadd.control.controller import Controller
from loadd.control.progress import State
from loadd.errors import BadInput, LoaddError
from loadd.loop import realtime
from loadd.loop.hosts import FastHosts, Hosts, open_hosts
from loadd.loop.link import Link
from loadd.loop.messages import (
    LEASE_S,
    RESTART,
    SERVICE_HUNG,
    Adjust,
    ChannelReport,
    Command,
    Failed,
    Halt,
    Inject,
    Lease,
    Ready,
    Report,
    Setup,
    Shutdown,
    Start,
)
from loadd.loop.rig import Rig

_REPORT_PERIOD_S = 0.05
_MOST_BACKLOG = 1 << 18  # bytes
_MOST_LATENESSES = 4096  # kept while the service does not read
_PARTING_S = 0.5


class Loop:
    def __init__(self, link: Link, hosts: Hosts, rig: Rig) -> None:
        self._link = link
        self._hosts = hosts
        self._rig = rig
        self._runs: dict[int, Controller] = {}
        self._report = Report()
        self._report_due_s = 0.0
        self._lease_ends_s = time.monotonic() + LEASE_S
        self.leaving = False

    def run(self) -> None:
        pacer, link = realtime.Pacer(self._rig.period_s), self._link
        waiting = select.poll()
        waiting.register(link, select.POLLIN)
        while not (self.leaving or link.lost):
            late_s, missed = pacer.wait()
            self._report.missed_ticks += missed
            if len(self._report.late_s) < _MOST_LATENESSES:
                self._report.late_s.append(late_s)
            for command in link.receive() if waiting.poll(0) else ():
                self._obey(command)
            if time.monotonic() > self._lease_ends_s:
                self._halt(Halt(None, State.PAUSED, SERVICE_HUNG))
            # A fast simulation waits for a slow service. Real time cannot.
            if link.backlog < _MOST_BACKLOG or not isinstance(self._hosts, FastHosts):
                self._hosts.tick(self._rig)
            self._report_if_due()
            realtime.collect_if_due()
        self._wind_down(pacer)

    def _obey(self, command: Command) -> None:
        self._report.done += 1
        if isinstance(command, Lease):
            self._lease_ends_s = time.monotonic() + LEASE_S
            return
        self._report_due_s = 0.0
        match command:
            case Start():
                if not self._runs:
                    self._hosts.date_from(command.progress.unix_s)
                    self._hosts.tick(self._rig)
                self._runs[command.run_id] = self._rig.controllers[command.channel]
                self._runs[command.run_id].start(command.plan, command.progress)
            case Halt():
                self._halt(command)
            case Adjust() if command.run_id in self._runs:
                self._runs[command.run_id].change(command.change, command.step)
            case Inject():
                self._hosts.simulated[command.board].circuit.inject(command.fault, command.on)
            case Shutdown():
                self.leaving = True

    def _halt(self, halt: Halt) -> None:
        for run_id, controller in self._runs.items():
            if halt.run_id in (None, run_id):
                controller.end(halt.state, halt.cause)

    def _report_if_due(self) -> None:
        self._link.flush()
        now_s = time.monotonic()
        ended = any(each.has_ended for each in self._runs.values())
        if (ended or now_s >= self._report_due_s) and self._link.backlog < _MOST_BACKLOG:
            self._report_due_s = now_s + _REPORT_PERIOD_S
            self._send_report()

    def _send_report(self) -> None:
        report, self._report = self._report, Report(done=self._report.done)
        for run_id, controller in list(self._runs.items()):
            if controller.has_ended:
                del self._runs[run_id]
            if news := controller.take_news():
                report.news[run_id] = news
        report.channels = {
            name: ChannelReport(each.reading, bool(each.drive.direction), each.is_off, each.alarm)
            for name, each in self._rig.controllers.items()
            if each.reading
        }
        report.surveys, self._rig.surveys = self._rig.surveys, {}
        self._link.send(report)

    def _wind_down(self, pacer: realtime.Pacer) -> None:
        """Go on ticking until the current has stopped, so that no relay opens under load."""
        self._halt(Halt(None, State.PAUSED, RESTART))
        controllers = self._rig.controllers.values()
        most_s = max((each.stage.ratings.off_s for each in controllers), default=0.0)
        ends_s = time.monotonic() + most_s + _PARTING_S
        self._hosts.tick(self._rig)
        self._send_report()
        while time.monotonic() < ends_s:
            self._link.flush()
            if all(each.is_off for each in controllers) and not self._link.backlog:
                return
            pacer.wait()
            self._hosts.tick(self._rig)


def main(descriptor: int) -> int:
    link = Link(socket.socket(fileno=descriptor))
    realtime.wake_when_orphaned()
    messages: list[Setup] = []
    while not messages and not link.lost:
        select.select([link], [], [])
        messages = link.receive()
    if link.lost:
        return 1
    try:
        return _serve(link, messages[0])
    except (HardwareError, LoaddError, OSError) as error:
        link.send(Failed(str(error), isinstance(error, BadInput)))
        return 1


def _serve(link: Link, setup: Setup) -> int:
    hosts = open_hosts(setup)
    rig = Rig(hosts.boards)
    try:
        loop = Loop(link, hosts, rig)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT):
            signal.signal(number, lambda *_: setattr(loop, "leaving", True))
        for host in hosts.simulated.values():
            host.plan_faults()
        realtime.tame_collector()
        wanted = setup.config.settings.realtime
        note: str | None = "A simulation that runs faster than life takes no priority."
        if not isinstance(hosts, FastHosts):
            note = realtime.take_priority(wanted.priority, wanted.cpu)
        faults = {name: list(each.circuit.fault_actions) for name, each in hosts.simulated.items()}
        locked = note is None and realtime.lock_memory()
        link.send(Ready(1 / rig.period_s, note is None, locked, note, faults))
        loop.run()
    finally:
        rig.close()
    return 0
