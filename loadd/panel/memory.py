"""What a panel keeps through a power cut, written seldom because SD cards wear."""

import logging
import math
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from loadd.errors import BadInput, Unavailable
from loadd.schema import build
from loadd.service.service import Service
from loadd.views import Saved

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

T = TypeVar("T", bound="DataclassInstance")
KIND = "panel"
QUIET_S = 5.0
_log = logging.getLogger(__name__)


class Memory(Generic[T]):
    def __init__(self, service: Service, name: str, kind: type[T]) -> None:
        self._documents, self._name = service.documents, name
        self.value = kind()
        try:
            if saved := self._documents.get(KIND, name):
                self.value = build(kind, saved.body)
        except (BadInput, Unavailable) as error:
            _log.warning("The panel's %s cannot be read, so it starts afresh. %s", name, error)
        self._stored = self._seen = self.value
        self._due_s = math.inf

    def change(self, **values: Any) -> None:
        self.value = replace(self.value, **values)

    def tick(self, now_s: float) -> None:
        """Stores a value once it has stood still."""
        if self.value != self._seen:
            self._seen, self._due_s = self.value, now_s + QUIET_S
        elif now_s >= self._due_s:
            self._due_s = now_s + QUIET_S  # in case the disk refuses
            self.store()

    def store(self) -> None:
        if (value := self.value) != self._stored:
            try:
                self._documents.put(KIND, Saved(self._name, asdict(value)))
            except Unavailable:
                return  # the service reports a failing disk
            self._stored = value
