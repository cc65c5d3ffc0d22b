"""How long a run was away. A Pi has no battery clock, so its date cannot simply be believed."""

import ctypes
import time
import uuid
from functools import cache
from pathlib import Path

from loadd.store.records import Mark

_SYNCHRONISED = Path("/run/systemd/timesync/synchronized")
_TIME_ERROR = 5


@cache
def boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return str(uuid.uuid4())


@cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)


def date_is_trusted() -> bool:
    """Whether the clock has been set from the network since the boot."""
    if _SYNCHRONISED.exists():
        return True
    ask = getattr(_libc(), "adjtimex", None)
    return ask is not None and 0 <= ask(ctypes.create_string_buffer(256)) < _TIME_ERROR


def mark_now() -> Mark:
    return Mark(boot_id(), time.monotonic(), time.time() if date_is_trusted() else None)


def seconds_between(then: Mark, now: Mark) -> float | None:
    """None if it cannot be known."""
    if then.boot_id == now.boot_id:
        return max(now.monotonic_s - then.monotonic_s, 0.0)
    if then.unix_s is None or now.unix_s is None or now.unix_s < then.unix_s:
        return None
    return now.unix_s - then.unix_s
