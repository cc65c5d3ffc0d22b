"""The systemd service and its account."""

import contextlib
import os
import pwd
import resource
from pathlib import Path

from loadd.config.settings import SYSTEM_DATA
from loadd.errors import Unavailable
from loadd.system.machine import Machine

UNIT = "loadd.service"
UNIT_FILE = Path("/etc/systemd/system") / UNIT
USER = "loadd"
GROUPS = ("spi", "gpio", "i2c", "dialout")


def add_account(machine: Machine) -> None:
    for group in (USER, *GROUPS):
        if machine.ask("getent", "group", group) is None:
            machine.run("groupadd", "--system", group)
    if (groups := machine.ask("id", "-nG", USER)) is None:
        home = ("--home-dir", SYSTEM_DATA, "--no-create-home", "--shell", "/usr/sbin/nologin")
        machine.run("useradd", "--system", "--gid", USER, *home, USER)
    if set(GROUPS) - set((groups or "").split()):
        machine.run("usermod", "--append", "--groups", ",".join(GROUPS), USER)


def become_service() -> None:
    """From root to the service's user, groups and right to real-time priority, for good."""
    account = pwd.getpwnam(USER)
    with contextlib.suppress(ValueError):  # in a container
        resource.setrlimit(resource.RLIMIT_RTPRIO, (99, 99))
    os.initgroups(USER, account.pw_gid)
    os.setgid(account.pw_gid)
    os.setuid(account.pw_uid)
    os.chdir("/")


class Unit:
    """While an image is being prepared, systemd is not running: a unit can only be enabled."""

    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self.can_run = machine.at(Path("/run/systemd/system")).is_dir()

    @property
    def is_active(self) -> bool:
        return self.can_run and self._is("active")

    def enable(self) -> None:
        if not self._is("enabled"):
            self._machine.run("systemctl", "--quiet", "enable", UNIT)

    def disable(self) -> None:
        if self._is("enabled"):
            self._machine.run("systemctl", "--quiet", "disable", UNIT)

    def start(self) -> bool:
        """Whether the daemon has become ready."""
        try:
            self._machine.run("systemctl", "start", UNIT)
        except Unavailable:
            return False
        return True

    def stop(self) -> None:
        if self.can_run and self._machine.read(UNIT_FILE) is not None:
            self._machine.run("systemctl", "stop", UNIT)

    def reload(self) -> None:
        if self.can_run:
            self._machine.run("systemctl", "daemon-reload")

    def _is(self, state: str) -> bool:
        return self._machine.ask("systemctl", f"is-{state}", UNIT) is not None
