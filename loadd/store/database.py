"""The SQLite file: one writer, any number of readers, and errors that a person can act on."""

import contextlib
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from loadd.errors import Unavailable
from loadd.store import schema

FILE_NAME = "loadd.sqlite3"
_RESERVE_BYTES = 2 << 20


class DiskError(Unavailable):
    def __init__(self, message: str, full: bool = False) -> None:
        super().__init__(message)
        self.full = full


class Database:
    def __init__(self, folder: Path) -> None:
        self.path = folder.absolute() / FILE_NAME
        self._reserve = folder / "reserve"
        self._writing = threading.Lock()
        try:
            self._open()
        except DiskError:
            if not self._reserve.exists() or shutil.disk_usage(folder).free > _RESERVE_BYTES:
                raise
            self.spend_reserve()  # so that runs can still be read and deleted
            self._open()

    def _open(self) -> None:
        with self._explaining():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self.path.exists():
                self.path.touch(0o600)  # it holds password hashes
            self._writer = self._connect()
            try:
                self._upgrade()
            except BaseException:
                self._writer.close()
                raise

    @contextlib.contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction. When the block ends, it is on the disk."""
        with self._writing, self._explaining():
            self._writer.execute("BEGIN IMMEDIATE")
            try:
                yield self._writer
                self._writer.execute("COMMIT")
            finally:
                self._writer.rollback()

    @contextlib.contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._explaining(), contextlib.closing(self._connect()) as connection:
            yield connection

    def rows(self, query: str, values: Sequence[object] = ()) -> list[Any]:
        with self.reading() as connection:
            return connection.execute(query, values).fetchall()

    def change(self, statement: str, values: Sequence[object] = ()) -> int:
        """Returns how many rows it touched."""
        with self.writing() as connection:
            return connection.execute(statement, values).rowcount

    def give_back_room(self) -> None:
        """After a deletion, a little at a time."""
        while free := self.rows("PRAGMA freelist_count")[0][0]:
            with self._writing, self._explaining():
                self._writer.executescript("PRAGMA incremental_vacuum(200)")
            if self.rows("PRAGMA freelist_count")[0][0] >= free:
                break
            time.sleep(0.001)  # a lock is not fair, and a running test must get its turn
        with self._writing, self._explaining():
            self._writer.execute("PRAGMA wal_checkpoint")

    def keep_reserve(self) -> None:
        """Set room aside, so that a run's last samples can be stored when the disk fills."""
        if self._reserve.exists() and self._reserve.stat().st_size >= _RESERVE_BYTES:
            return
        try:
            with self._explaining(), self._reserve.open("wb") as file:
                os.posix_fallocate(file.fileno(), 0, _RESERVE_BYTES)
        except DiskError:
            self.spend_reserve()
            raise

    def spend_reserve(self) -> None:
        with contextlib.suppress(OSError):
            self._reserve.unlink()

    def close(self) -> None:
        with self._writing:
            self._writer.close()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, timeout=3.0, isolation_level=None, check_same_thread=False
        )
        connection.execute("PRAGMA cache_size = -400")  # KiB; the kernel caches the file anyway
        return connection

    def _upgrade(self) -> None:
        def ask(question: str) -> Any:
            return self._writer.execute(question).fetchone()[0]

        version = ask("PRAGMA user_version")
        ours = ask("PRAGMA application_id") == schema.APPLICATION_ID
        if not ours and ask("SELECT count(*) FROM sqlite_master"):
            raise DiskError(f"{self.path} is another program's database. Choose another --data.")
        if version > schema.VERSION:
            raise DiskError(
                f"{self.path} was written by a newer loadd (format {version}; this one reads up "
                f"to {schema.VERSION}), and has not been touched. Upgrade loadd."
            )
        if not version:
            self._writer.execute("PRAGMA auto_vacuum = INCREMENTAL")
        for setting in (
            "journal_mode = WAL",
            "synchronous = FULL",
            "foreign_keys = ON",
            f"journal_size_limit = {4 * _RESERVE_BYTES}",
        ):
            self._writer.execute(f"PRAGMA {setting}")
        for number, script in enumerate(schema.MIGRATIONS[version:], version + 1):
            self._writer.executescript(
                f"BEGIN IMMEDIATE; {script} PRAGMA user_version = {number}; "
                f"PRAGMA application_id = {schema.APPLICATION_ID}; COMMIT;"
            )

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
            raise
        except (sqlite3.DatabaseError, OSError) as error:
            if "disk is full" in str(error) or "No space" in str(error):
                raise DiskError(
                    f"The disk that holds {self.path} is full. Free some room.", full=True
                ) from error
            raise DiskError(
                f"{self.path} cannot be used ({error}). Check the disk and the folder's "
                "permissions; if the file is damaged, move it aside."
            ) from error
