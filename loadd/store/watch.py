"""The string monitors' history, and the alarms of every board."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from typing import NamedTuple

from loadd.store.database import Database
from loadd.views import Alarm

_MOST_ALARMS = 10_000
_PAGE = 500


class Voltages(NamedTuple):
    board: str
    unix_s: float
    voltages_v: dict[str, float]


class WatchStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, surveys: Sequence[Voltages], alarms: Sequence[Alarm], keep_s: float) -> None:
        with self._database.writing() as connection:
            for board, unix_s, voltages_v in surveys:
                connection.execute(
                    "INSERT OR REPLACE INTO surveys VALUES (?, ?, ?)",
                    [board, unix_s, json.dumps(voltages_v, separators=(",", ":"))],
                )
                # Two old rows for each new one, so that a wrong date cannot wipe the history.
                connection.execute(
                    "DELETE FROM surveys WHERE board = ? AND unix_s IN (SELECT unix_s FROM surveys "
                    "WHERE board = ? AND unix_s < ? ORDER BY unix_s LIMIT 2)",
                    [board, board, unix_s - keep_s],
                )
            for alarm in alarms:
                added = connection.execute(
                    "INSERT INTO alarms VALUES (NULL, ?, ?, ?, ?, ?)", astuple(alarm)
                )
                oldest = (added.lastrowid or 0) - _MOST_ALARMS
                connection.execute("DELETE FROM alarms WHERE id <= ?", [oldest])

    def count(self, board: str, after_unix_s: float, to_unix_s: float) -> int:
        query = "SELECT count(*) FROM surveys WHERE board = ? AND unix_s > ? AND unix_s <= ?"
        return int(self._database.rows(query, [board, after_unix_s, to_unix_s])[0][0])

    def surveys(self, board: str, after_unix_s: float, to_unix_s: float) -> Iterator[Voltages]:
        query = (
            "SELECT unix_s, voltages_v FROM surveys WHERE board = ? AND unix_s > ? AND unix_s <= ? "
            "ORDER BY unix_s LIMIT ?"
        )
        while rows := self._database.rows(query, [board, after_unix_s, to_unix_s, _PAGE]):
            yield from (Voltages(board, unix_s, json.loads(text)) for unix_s, text in rows)
            after_unix_s = rows[-1][0]

    def alarms(self, limit: int) -> list[Alarm]:
        """The newest first."""
        rows = self._database.rows("SELECT * FROM alarms ORDER BY id DESC LIMIT ?", [limit])
        return [
            Alarm(unix_s, source, code, message, bool(active))
            for _, unix_s, source, code, message, active in rows
        ]
