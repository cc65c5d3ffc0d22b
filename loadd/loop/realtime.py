"""Real-time priority, locked memory and absolute deadlines."""

import ctypes
import gc
import os
import resource
import signal
import sys
import time

_MCL_CURRENT, _MCL_FUTURE, _MCL_ONFAULT = 1, 2, 4
_PR_SET_PDEATHSIG = 1


def take_priority(priority: int, cpu: int | None = None) -> str | None:
    """For the calling thread alone. Returns the reason if it cannot be had."""
    if not priority:
        return "realtime.priority is 0 in the configuration."
    try:
        if cpu is not None:
            os.sched_setaffinity(0, {cpu})
    except (OSError, AttributeError):
        return f"There is no CPU {cpu} to run on. Correct realtime.cpu."
    try:
        # Threads that start later must not inherit it: a 1-wire read spins for 17 ms.
        os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
    except (OSError, AttributeError):
        return (
            f"Real-time priority {priority} is not allowed. Run loadd as its systemd service, "
            "or raise 'ulimit -r'."
        )
    sys.setswitchinterval(0.0002)  # how long another thread may keep the GIL from the loop
    return None


def lock_memory() -> bool:
    """Only with no limit on it: under one, a later allocation would fail."""
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    if sys.platform != "linux" or not (unlimited or os.geteuid() == 0):
        return False
    return not ctypes.CDLL(None).mlockall(_MCL_CURRENT | _MCL_FUTURE | _MCL_ONFAULT)


def wake_when_orphaned() -> None:
    """So that even a stopped process sees its service die, and switches off."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGCONT))


def tame_collector() -> None:
    """From now on, garbage is collected only by `collect_if_due`, between ticks."""
    gc.collect()
    gc.freeze()
    gc.disable()


def collect_if_due() -> None:
    if gc.get_count()[0] > 2000:
        gc.collect()  # quick, because all that start-up made is frozen


class Pacer:
    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._due_s = time.monotonic()

    def wait(self) -> tuple[float, int]:
        """Sleep to the next deadline. Returns how late it woke, and how many ticks that cost."""
        self._due_s += self._period_s
        if (left_s := self._due_s - time.monotonic()) > 0:
            time.sleep(left_s)
        late_s = time.monotonic() - self._due_s
        missed = int(late_s / self._period_s)
        self._due_s += missed * self._period_s  # never a burst to catch up
        return late_s, missed
