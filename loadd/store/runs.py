"""Runs and their step results."""

import itertools
import sqlite3
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pydantic import TypeAdapter

from loadd.control.progress import OVER, Progress, Sample, State, StepResult
from loadd.store.database import Database
from loadd.store.records import Mark, Record, StoredRun
from loadd.store.samples import append_samples

_RECORD, _PROGRESS = TypeAdapter(Record), TypeAdapter(Progress)
_MARK, _RESULT = TypeAdapter(Mark), TypeAdapter(StepResult)
_SELECT = """
    SELECT record, progress, mark,
        (SELECT coalesce(max(seq) + 1, 0) FROM samples WHERE samples.run_id = id)
    FROM runs JOIN progress ON run_id = id WHERE NOT hidden
"""
_BATCH = 5000


@dataclass(frozen=True)
class Update:
    """All that is new about one run. It is stored whole or not at all."""

    run_id: int
    record: Record | None  # None: unchanged, and so is the state
    progress: Progress
    mark: Mark
    first_seq: int = 0
    samples: Sequence[Sample] = ()
    results: Sequence[StepResult] = ()
    hidden: bool = False


@dataclass(frozen=True)
class Search:
    text: str | None = None
    state: State | None = None
    channel: str | None = None
    battery: str | None = None
    before: int | None = None  # an id


class RunStore:
    def __init__(self, database: Database) -> None:
        self._database = database
        last = database.rows("SELECT seq FROM sqlite_sequence WHERE name = 'runs'")
        self._ids = itertools.count(last[0][0] + 1 if last else 1)

    def new_id(self) -> int:
        return next(self._ids)

    def save(self, updates: Sequence[Update]) -> None:
        with self._database.writing() as connection:
            for update in updates:
                _save(connection, update)

    def get(self, run_id: int) -> StoredRun | None:
        return next(iter(self._select("AND id = ?", [run_id])), None)

    def find(self, search: Search, limit: int) -> list[StoredRun]:
        """The newest first."""
        tests = {"state = ?": search.state, "channel = ?": search.channel}
        tests |= {"battery = ?": search.battery}
        wanted: list[tuple[str, object]] = [*tests.items(), ("id < ?", search.before)]
        wanted += [("instr(words, ?)", word) for word in (search.text or "").casefold().split()]
        wanted = [(test, value) for test, value in wanted if value is not None]
        clause = "".join(f"AND {test} " for test, _ in wanted) + "ORDER BY id DESC LIMIT ?"
        return self._select(clause, [*(value for _, value in wanted), limit])

    def unfinished(self) -> list[StoredRun]:
        states = sorted(set(State) - OVER)
        return self._select(f"AND state IN ({', '.join('?' * len(states))}) ORDER BY id", states)

    def last_started(self, channel: str) -> int | None:
        rows = self._database.rows(
            "SELECT id FROM runs WHERE NOT hidden AND channel = ? "
            "AND json_extract(record, '$.started_unix_s') ORDER BY id DESC LIMIT 1",
            [channel],
        )
        return int(rows[0][0]) if rows else None

    def results(self, run_id: int, after_step: int = 0) -> Iterator[StepResult]:
        query = "SELECT step, result FROM steps WHERE run_id = ? AND step > ? ORDER BY step LIMIT ?"
        while rows := self._database.rows(query, [run_id, after_step, 500]):
            yield from (_RESULT.validate_json(text) for _, text in rows)
            after_step = rows[-1][0]

    def delete(self, run_id: int) -> None:
        """In small transactions, so that running tests can go on committing."""
        database = self._database
        database.change("UPDATE runs SET hidden = 1 WHERE id = ?", [run_id])
        for table, key in (("samples", "seq"), ("outline", "block"), ("steps", "step")):
            while database.change(
                f"DELETE FROM {table} WHERE run_id = ? AND {key} < "
                f"(SELECT min({key}) FROM {table} WHERE run_id = ?) + {_BATCH}",
                [run_id, run_id],
            ):
                time.sleep(0.001)
        with database.writing() as connection:
            connection.execute("DELETE FROM progress WHERE run_id = ?", [run_id])
            connection.execute("DELETE FROM runs WHERE id = ?", [run_id])
        database.give_back_room()

    def leftovers(self) -> list[int]:
        """Imports and deletions that a crash cut short."""
        return [row[0] for row in self._database.rows("SELECT id FROM runs WHERE hidden")]

    def _select(self, clause: str, values: Sequence[object]) -> list[StoredRun]:
        return [
            StoredRun(
                _RECORD.validate_json(record),
                _PROGRESS.validate_json(progress),
                _MARK.validate_json(mark),
                count,
            )
            for record, progress, mark, count in self._database.rows(_SELECT + clause, values)
        ]


def _save(connection: sqlite3.Connection, update: Update) -> None:
    run_id, progress = update.run_id, update.progress
    if record := update.record:
        battery = record.battery
        words = f"{record.name} {battery.name} {battery.chemistry or ''} {record.notes}".casefold()
        connection.execute(
            "INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)",
            [run_id, update.hidden, progress.state, record.channel, battery.name, words,
             _RECORD.dump_json(record).decode()],
        )  # fmt: skip
    connection.execute(
        "INSERT OR REPLACE INTO progress VALUES (?, ?, ?)",
        [run_id, _PROGRESS.dump_json(progress).decode(), _MARK.dump_json(update.mark).decode()],
    )
    connection.executemany(
        "INSERT OR REPLACE INTO steps VALUES (?, ?, ?)",
        ((run_id, each.step, _RESULT.dump_json(each).decode()) for each in update.results),
    )
    append_samples(connection, run_id, update.first_seq, update.samples)
