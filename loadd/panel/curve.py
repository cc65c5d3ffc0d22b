"""Sends a run's curve away from the panel's thread: at 9600 baud it takes many seconds."""

import threading
from collections import deque
from collections.abc import Callable

from drivers.host import HardwareError
from loadd.errors import LoaddError, NotNow

SendCurve = Callable[[int], object]


class CurveSender:
    def __init__(self, send_curve: SendCurve) -> None:
        self.last_run_id: int | None = None
        self._send_curve = send_curve
        self._thread: threading.Thread | None = None
        self._outcomes: deque[str] = deque(maxlen=1)

    def send(self, run_id: int) -> None:
        if self._thread and self._thread.is_alive():
            raise NotNow("A curve is being sent. Wait for it.")
        self.last_run_id = run_id
        self._thread = threading.Thread(target=self._send, args=[run_id], name="curve", daemon=True)
        self._thread.start()

    def take_outcome(self) -> str | None:
        return self._outcomes.pop() if self._outcomes else None

    def _send(self, run_id: int) -> None:
        try:
            self._send_curve(run_id)
        except (LoaddError, HardwareError, OSError) as error:
            self._outcomes.append(f"Not sent. {error}")
        else:
            self._outcomes.append("Sent")
