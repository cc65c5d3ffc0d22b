"""Tells any number of listeners what happens, and never waits for one."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from loadd.control.progress import Sample
from loadd.views import Alarm, Run

_MOST_WAITING = 2000


class NewSample(NamedTuple):
    run_id: int
    channel: str
    seq: int
    sample: Sample


Event = Run | Alarm | NewSample  # a Run is a change of state


class Subscription:
    def __init__(self, kinds: tuple[type, ...], wake: Callable[[], object]) -> None:
        self.overrun = False  # it was not read in time, so its oldest events are lost
        self._kinds = kinds
        self._wake = wake
        self._waiting: deque[Event] = deque(maxlen=_MOST_WAITING)

    def offer(self, event: Event) -> None:
        if isinstance(event, self._kinds):
            self.overrun = self.overrun or len(self._waiting) == _MOST_WAITING
            self._waiting.append(event)
            if len(self._waiting) == 1:
                self._wake()

    def take(self) -> Iterator[Event]:
        while self._waiting:
            yield self._waiting.popleft()


class Events:
    def __init__(self) -> None:
        self._subscriptions: tuple[Subscription, ...] = ()
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def subscribe(
        self, *kinds: type, wake: Callable[[], object] = lambda: None
    ) -> Iterator[Subscription]:
        """`wake` is called from another thread when an event waits. It must return at once."""
        subscription = Subscription(kinds, wake)
        with self._lock:
            self._subscriptions += (subscription,)
        try:
            yield subscription
        finally:
            with self._lock:
                self._subscriptions = tuple(
                    each for each in self._subscriptions if each is not subscription
                )

    def publish(self, event: Event) -> None:
        for subscription in self._subscriptions:
            subscription.offer(event)
