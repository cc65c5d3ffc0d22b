"""Small named things: saved programs and batteries, and the settings of channels and panels."""

import json

from loadd.store.database import Database
from loadd.views import Saved

_SELECT = "SELECT name, body, owner FROM documents WHERE kind = ?"


class DocumentStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self, kind: str) -> list[Saved]:
        rows = self._database.rows(f"{_SELECT} ORDER BY name", [kind])
        return [Saved(name, json.loads(body), owner) for name, body, owner in rows]

    def get(self, kind: str, name: str) -> Saved | None:
        rows = self._database.rows(f"{_SELECT} AND name = ?", [kind, name])
        return Saved(name, json.loads(rows[0][1]), rows[0][2]) if rows else None

    def put(self, kind: str, saved: Saved) -> None:
        self._database.change(
            "INSERT OR REPLACE INTO documents VALUES (?, ?, ?, ?)",
            [kind, saved.name, saved.owner, json.dumps(saved.body)],
        )

    def delete(self, kind: str, name: str) -> None:
        self._database.change("DELETE FROM documents WHERE kind = ? AND name = ?", [kind, name])
