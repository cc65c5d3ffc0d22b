"""Chooses what lies under the drivers, and the clock that goes with it."""

import time
from collections.abc import Sequence

from drivers.host import Host
from drivers.linux import LinuxHost
from loadd.boards.board import BoardSpec
from loadd.boards.off import switch_off
from loadd.loop.messages import Setup
from loadd.loop.rig import Rig
from loadd.sim.bench import SimHost, Timekeeper
from loadd.sim.clock import VirtualClock

_BUSY_SHARE = 0.7  # of a real tick, which a fast simulation may fill


class Hosts:
    """Real time, on real or simulated boards."""

    def __init__(self, setup: Setup) -> None:
        self.simulated: dict[str, SimHost] = {}
        self.boards: Sequence[tuple[BoardSpec, Host]]
        settings, folder = setup.config.settings, setup.config.folder
        self._linux = LinuxHost(settings.gpio.chip)
        if not settings.sim.enabled:
            self.boards = [(spec, self._linux) for spec in setup.boards]
            return
        for spec in setup.as_built:
            self.simulated[spec.name] = host = SimHost(spec, settings.sim, self._clock(), folder)
            host.keep_in(setup.data_folder, recall=True)
        self.boards = [(spec, self.simulated[spec.name]) for spec in setup.boards]

    def _clock(self) -> Timekeeper:
        return self._linux

    def tick(self, rig: Rig) -> None:
        rig.tick(time.monotonic(), time.time())

    def date_from(self, unix_s: float) -> None:
        """A run starts on an idle bench, and its samples so far reach up to this date."""


class FastHosts(Hosts):
    """Simulated boards, faster than life."""

    def __init__(self, setup: Setup) -> None:
        self._virtual = VirtualClock()
        self._speed = setup.config.settings.sim.speed
        self._owed_s, self._seen_s = 0.0, time.monotonic()
        super().__init__(setup)

    def _clock(self) -> Timekeeper:
        return self._virtual

    def tick(self, rig: Rig) -> None:
        clock, began_s = self._virtual, time.monotonic()
        owed_s = self._owed_s + (began_s - self._seen_s) * self._speed
        self._owed_s, self._seen_s = min(owed_s, 0.1 * self._speed), began_s
        while True:
            dt_s = min(rig.stride_s(), max(self._owed_s, rig.period_s))
            clock.sleep(dt_s)
            rig.tick(clock.now_s(), clock.unix_s())
            self._owed_s -= dt_s
            if self._owed_s <= 0 or time.monotonic() - began_s > _BUSY_SHARE * rig.period_s:
                return

    def date_from(self, unix_s: float) -> None:
        self._virtual.epoch_s = max(time.time(), unix_s) - self._virtual.now_s()


def open_hosts(setup: Setup) -> Hosts:
    sim = setup.config.settings.sim
    return FastHosts(setup) if sim.enabled and sim.speed > 1 else Hosts(setup)


def switch_all_off(setup: Setup) -> list[str]:
    """For when no control process is there to do it. Returns what could not be reached."""
    problems = []
    for spec, host in Hosts(setup).boards:
        problems += [f"{spec.name}, {each}" for each in switch_off(spec.circuit_wiring(), host)]
        host.close()
    return problems
