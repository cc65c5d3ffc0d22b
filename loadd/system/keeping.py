"""A new release converts the database as it starts. If it then fails, the old one needs a copy."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from loadd.errors import Unavailable
from loadd.store import schema
from loadd.system.machine import Machine
from loadd.system.unit import Unit


@contextlib.contextmanager
def keeping_format(machine: Machine, database: Path) -> Iterator[None]:
    """For a service that has been stopped."""
    copy = database.with_name(f"{database.name}.before-upgrade")
    if not (_is_older(machine.at(database)) and machine.announce(f"copy {database} to {copy}")):
        yield
        return
    _copy(machine.at(database), machine.at(copy))
    try:
        yield
    except BaseException:
        Unit(machine).stop()
        machine.announce(f"copy {copy} to {database}")
        _copy(machine.at(copy), machine.at(database))
        machine.remove(copy)
        raise
    machine.remove(copy)


def _is_older(database: Path) -> bool:
    try:
        with contextlib.closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as file:
            return bool(file.execute("PRAGMA user_version").fetchone()[0] < schema.VERSION)
    except sqlite3.Error:  # absent, or the daemon's to complain about
        return False


def _copy(source: Path, target: Path) -> None:
    target.touch(0o600)
    try:
        with (
            contextlib.closing(sqlite3.connect(source)) as reader,
            contextlib.closing(sqlite3.connect(target)) as writer,
        ):
            reader.backup(writer)
    except sqlite3.Error as error:
        raise Unavailable(f"{source} cannot be copied ({error}). Free some room.") from None
