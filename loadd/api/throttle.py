"""Slows down the guessing of passwords."""

import math
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable

from fastapi import HTTPException

_WINDOW_S = 60.0
_MOST_KEYS = 4096


class Throttle:
    def __init__(self, now_s: Callable[[], float] = time.monotonic) -> None:
        self._now_s = now_s
        self._tries: OrderedDict[str, deque[float]] = OrderedDict()
        self._lock = threading.Lock()

    def count(self, key: str, most: int) -> None:
        """Counts a try before its outcome is known, so that parallel tries gain nothing."""
        with self._lock:
            tries, now_s = self._tries.setdefault(key, deque(maxlen=most)), self._now_s()
            if len(tries) == most and (wait_s := math.ceil(tries[0] + _WINDOW_S - now_s)) > 0:
                raise HTTPException(
                    429, f"Too many tries. Wait {wait_s} s.", {"Retry-After": str(wait_s)}
                )
            tries.append(now_s)
            self._tries.move_to_end(key)
            if len(self._tries) > _MOST_KEYS:
                self._tries.popitem(last=False)

    def refund(self, key: str) -> None:
        with self._lock:
            if tries := self._tries.get(key):
                tries.pop()
