"""Installs, upgrades and removes the service, which runs on until its successor is built."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from loadd.config.settings import SYSTEM_CONFIG, SYSTEM_DATA, Config
from loadd.errors import Unavailable
from loadd.files import SHIPPED
from loadd.store.database import FILE_NAME
from loadd.system import boot, release
from loadd.system.choices import Configured
from loadd.system.keeping import keeping_format
from loadd.system.machine import Machine
from loadd.system.unit import UNIT, UNIT_FILE, USER, Unit, add_account

COMMAND = Path("/usr/local/bin/loadd")
REBOOT_MARK = Path("/run/loadd-needs-reboot")  # a reboot empties /run
_RULES_FILE = Path("/etc/udev/rules.d/60-loadd.rules")
_LOOK = "Read 'journalctl -u loadd -n 30', and run 'sudo loadd doctor'"

Files = dict[Path, bytes | Path | None]


@dataclass(frozen=True)
class Outcome:
    running: bool
    needs_reboot: bool
    warnings: list[str]


def install(machine: Machine, configured: Configured) -> Outcome:
    boot_files = _boot_files(machine, configured.boot_lines)
    data = Config(configured.settings, SYSTEM_CONFIG).data_folder
    release.install_packages(machine)
    add_account(machine)
    for folder in dict.fromkeys([SYSTEM_DATA, data]):
        if not machine.at(folder).is_dir():
            machine.run("install", "--directory", "--owner", USER, "--group", USER, folder)
    built = release.build(machine)
    files: Files = {
        SYSTEM_CONFIG: configured.content,
        _RULES_FILE: (SHIPPED / "systemd" / _RULES_FILE.name).read_bytes(),
        UNIT_FILE: (SHIPPED / "systemd" / UNIT).read_bytes(),
        release.CURRENT: built,
        COMMAND: release.CURRENT / "bin/loadd",
        **boot_files,
    }
    running = _switch(machine, files, data / FILE_NAME)
    release.prune(machine, [built])
    needs_reboot = bool(boot_files) or machine.read(REBOOT_MARK) is not None
    return Outcome(running, needs_reboot, list(_warnings(machine, configured, built)))


def undo(machine: Machine) -> bool:
    """Returns whether a reboot is needed. The user stays, because it owns the data."""
    unit, boot_files = Unit(machine), _boot_files(machine, [])
    had_unit = machine.read(UNIT_FILE) is not None
    unit.stop()
    unit.disable()
    files: Files = dict.fromkeys([UNIT_FILE, _RULES_FILE, release.HOME])
    if machine.target(COMMAND) == release.CURRENT / "bin/loadd":
        files[COMMAND] = None
    _write(machine, boot_files | files)
    if had_unit:
        unit.reload()
    return bool(boot_files)


def _switch(machine: Machine, files: Files, database: Path) -> bool:
    """Returns whether the service now runs."""
    unit = Unit(machine)
    before: Files = {path: _content(machine, path, like) for path, like in files.items()}
    was_active, changed = unit.is_active, before != files
    new_release = before[release.CURRENT] != files[release.CURRENT]
    with contextlib.ExitStack() as stack:
        if changed:
            unit.stop()
            if was_active:
                stack.enter_context(_way_back(machine, before))
                stack.enter_context(keeping_format(machine, database))
            _write(machine, files)
            unit.reload()
        unit.enable()
        if was_active and not changed:
            return True
        # Until the reboot a new board's devices are missing, but a test on the old one can go on.
        needs_reboot = machine.read(REBOOT_MARK) is not None
        if not unit.can_run or (needs_reboot and not was_active):
            return False
        if (started := unit.start()) or (needs_reboot and not new_release):
            return started
        hint = " If it needs a reboot first, stop it and install again." * needs_reboot
        raise Unavailable(f"The service does not start. {_LOOK}.{hint}")


@contextlib.contextmanager
def _way_back(machine: Machine, before: Files) -> Iterator[None]:
    unit, mark = Unit(machine), machine.read(REBOOT_MARK)
    try:
        yield
    except BaseException:
        print("Putting back the install that was running.")
        unit.stop()
        _write(machine, before | {REBOOT_MARK: mark})
        unit.reload()
        print("It is running again." if unit.start() else "It does not start either.", flush=True)
        raise


def _content(machine: Machine, path: Path, like: object) -> bytes | Path | None:
    return (isinstance(like, Path) and machine.target(path)) or machine.read(path)


def _write(machine: Machine, files: Files) -> None:
    for path, content in files.items():
        machine.write(path, content)
        if path in boot.BOOT_CONFIGS:
            machine.write(REBOOT_MARK, b"")


def _boot_files(machine: Machine, lines: list[str]) -> Files:
    """config.txt, if it has to change."""
    if not (path := boot.find(machine)):
        return {}
    text = boot.read(machine, path)
    edited = boot.with_lines(text, lines)
    return {} if edited == text else {path: edited.encode(boot.ENCODING)}


def _warnings(machine: Machine, configured: Configured, built: Path) -> Iterator[str]:
    data = Config(configured.settings, SYSTEM_CONFIG).data_folder
    if not data.is_relative_to(SYSTEM_DATA):
        yield f"The service may write to {data} only with ReadWritePaths in 'systemctl edit loadd'."
    if configured.boot_lines and not boot.find(machine):
        yield f"There is no config.txt. On a Pi it needs: {'; '.join(configured.boot_lines)}"
    if configured.boot_lines and not machine.dry_run and not release.has_lgpio(machine, built):
        yield "lgpio is missing, so no pin can be opened. Install python3-lgpio."
