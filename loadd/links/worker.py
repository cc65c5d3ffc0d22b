"""What every link's thread needs."""

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator

_PARTING_S = 2.0
_RETRY_S = 1.0
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def working(name: str, job: Callable[[threading.Event], None]) -> Iterator[None]:
    """Run a job in a thread until the event that it is given is set.

    A job that fails starts again, and one that hangs cannot keep the daemon from leaving.
    """
    closing = threading.Event()

    def persist() -> None:
        while not closing.is_set():
            try:
                job(closing)
            except Exception:
                _log.exception("The %s link failed, and starts again.", name)
                closing.wait(_RETRY_S)

    thread = threading.Thread(target=persist, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        closing.set()
        thread.join(_PARTING_S)


class Condition:
    """Logs how a connection is doing, but only when that changes."""

    def __init__(self, subject: str) -> None:
        self._subject = subject
        self._last = ""

    def good(self, news: str) -> None:
        self._tell(logging.INFO, news)

    def bad(self, news: str) -> None:
        self._tell(logging.WARNING, f"{news} loadd keeps trying.")

    def _tell(self, level: int, news: str) -> None:
        if news != self._last:
            _log.log(level, "%s %s", self._subject, news)
        self._last = news
