"""Saved programs and batteries, beside the ones that come from files."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from loadd.config.library import Kind, expand, read_file
from loadd.errors import BadInput, NotFound, NotNow, quoted
from loadd.files import named_files
from loadd.program.battery import Battery
from loadd.program.document import parse_program
from loadd.schema import build, nearest
from loadd.service.access import Actor
from loadd.store.documents import DocumentStore
from loadd.views import Saved

MOST_SAVED = 1000
_MOST_NAME = 80
_log = logging.getLogger(__name__)


class Library:
    def __init__(self, documents: DocumentStore, folder: Path | None) -> None:
        self._documents = documents
        self._folder = folder

    def expand(self, data: object) -> Any:
        return expand(data, self._look_up)

    def all(self, kind: Kind) -> list[Saved]:
        saved = {each.name: each for each in self._documents.all(kind)}
        for name, path in named_files(kind, self._folder).items():
            try:
                saved.setdefault(name, Saved(name, read_file(kind, path), builtin=True))
            except BadInput as error:  # one bad file must not hide the rest
                _log.warning("%s", error)
        return list(saved.values())

    def get(self, kind: Kind, name: str) -> Saved:
        if saved := self._documents.get(kind, name):
            return saved
        if path := named_files(kind, self._folder).get(name):
            return Saved(name, read_file(kind, path), builtin=True)
        names = [each.name for each in self.all(kind)]
        raise NotFound(f"{quoted(name)} is not one of the {kind}. {nearest(name, names[:100])}")

    def save(self, kind: Kind, name: str, data: object, actor: Actor) -> Saved:
        if not (0 < len(name) <= _MOST_NAME and name.isprintable() and name.strip(". ")):
            raise BadInput(f"A name has 1 to {_MOST_NAME} printable characters. Change it.", "name")
        if not isinstance(data, Mapping):
            raise BadInput(f"Send an object, not {quoted(data)}.")
        if kind == "programs":
            body = self.expand(data) if "program" in data else dict(data)
            parse_program(self.expand(body))
        else:
            body = dict(data) | {"name": name}
            build(Battery, body)
        earlier = self._changeable(kind, name, actor)
        if not earlier and len(self._documents.all(kind)) >= MOST_SAVED:
            raise NotNow(f"{MOST_SAVED} {kind} are saved already. Delete some.")
        saved = Saved(name, body, earlier.owner if earlier else actor.name)
        self._documents.put(kind, saved)
        return saved

    def delete(self, kind: Kind, name: str, actor: Actor) -> None:
        self.get(kind, name)
        self._changeable(kind, name, actor)
        self._documents.delete(kind, name)

    def _changeable(self, kind: Kind, name: str, actor: Actor) -> Saved | None:
        if saved := self._documents.get(kind, name):
            actor.require_owner(saved.owner, "entry")
        elif name in named_files(kind, self._folder):
            raise NotNow(f"{quoted(name)} comes from a file. Save yours under another name.")
        return saved

    def _look_up(self, kind: Kind, name: str) -> dict[str, Any]:
        try:
            return self.get(kind, build(str, name)).body
        except NotFound as error:
            raise BadInput(str(error)) from None
