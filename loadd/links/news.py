"""Changes of state and alarms, each told once."""

import contextlib
import hashlib
import re
import socket
from collections import OrderedDict
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from loadd.control.progress import OVER, State
from loadd.service.events import Subscription
from loadd.service.service import Service
from loadd.views import Alarm, Run

ENDED = OVER | {State.INTERRUPTED}
_MOST_REMEMBERED = 1000


class News:
    def __init__(self, events: Subscription, missed: list[Run | Alarm]) -> None:
        self._events = events
        self._missed = iter(missed)
        self._told: OrderedDict[int | Alarm, State | None] = OrderedDict()

    def take(self) -> Iterator[Run | Alarm]:
        """The service also announces a run when it is edited, which is no news."""
        for event in chain(self._missed, self._events.take()):
            if isinstance(event, Run) and self._is_new(event.id, event.state):
                yield event
            if isinstance(event, Alarm) and self._is_new(event, None):
                yield event

    def _is_new(self, key: int | Alarm, state: State | None) -> bool:
        is_new = key not in self._told or self._told.pop(key) is not state
        self._told[key] = state
        if len(self._told) > _MOST_REMEMBERED:
            self._told.popitem(last=False)
        return is_new


@contextlib.contextmanager
def following(service: Service) -> Iterator[News]:
    """It begins with the runs and alarms that are there, since start-up comes before any link."""
    with service.events.subscribe(Run, Alarm) as events:
        runs = [each.run for each in service.status().channels if each.run]
        yield News(events, [*runs, *service.watch.active()])


def bench_name(service: Service) -> str:
    """It stays the same, and differs between two daemons and between two Pis of one name."""
    if name := service.config.settings.mqtt.name:
        return name
    mark = hashlib.sha256(bytes(service.config.data_folder))
    with contextlib.suppress(OSError):
        mark.update(Path("/etc/machine-id").read_bytes())
    return f"{re.sub('[^a-zA-Z0-9_-]', '-', socket.gethostname())}-{mark.hexdigest()[:6]}"
