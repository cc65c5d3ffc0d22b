"""The one thread that writes to a display. Nothing that goes wrong here reaches its caller."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable

from drivers.hd44780 import Frame, Hd44780, Wires

REFRESH_S = 10.0
_CLOSING_S = 1.0
_log = logging.getLogger("loadd.display")


class Display:
    """Every `refresh_s` it starts the display afresh, or looks again for one that is missing."""

    def __init__(
        self,
        connect: Callable[[], Wires],
        start: Callable[[Wires], Hd44780],
        refresh_s: float = REFRESH_S,
    ) -> None:
        self.fault: str | None = None
        self._connect, self._start, self._refresh_s = connect, start, refresh_s
        self._frame = Frame(())
        self._stirred = threading.Event()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep, name="display", daemon=True)
        self._thread.start()

    def show(self, frame: Frame) -> None:
        """Returns at once. A display that is slow skips to the latest frame."""
        if frame != self._frame:
            self._frame = frame
            self._stirred.set()

    def close(self) -> None:
        """The last frame stays on the display."""
        self._closed.set()
        self._stirred.set()
        self._thread.join(_CLOSING_S)

    def _keep(self) -> None:
        while True:
            try:
                with contextlib.closing(self._connect()) as wires:
                    self._write(self._start(wires))
            except Exception as error:  # each pin factory has its own kinds
                if str(error) != self.fault:
                    _log.warning("The display is out of use, and all else goes on. %s", error)
                self.fault = str(error)
            if self._closed.wait(self._refresh_s):
                return

    def _write(self, lcd: Hd44780) -> None:
        due_s, last = 0.0, False
        while not last:
            self._stirred.wait(max(0.0, due_s - time.monotonic()))
            self._stirred.clear()
            last = self._closed.is_set()
            if time.monotonic() >= due_s:
                lcd.reinitialise()
                due_s = time.monotonic() + self._refresh_s
            lcd.draw(self._frame)
            self.fault = None
