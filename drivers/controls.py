"""Push buttons and a rotary encoder, each switching to ground. They call back from any thread."""

import threading
import time
from collections.abc import Callable

from drivers.host import Pins
from drivers.lines import claim

HOLD_S = 1.0
_BOUNCE_S = 0.02


class PushButton:
    """`pressed(held)` comes once: at the release, or as soon as the press has become a long one.

    A button that is already down at the start, or stuck, says nothing.
    """

    def __init__(self, host: Pins, pin: int, use: str, pressed: Callable[[bool], None]) -> None:
        self._pressed = pressed
        self._down_s: float | None = None
        self._lock = threading.Lock()
        self._device = claim(host, use, "Button", pin, bounce_time=_BOUNCE_S, hold_time=HOLD_S)
        self._device.when_pressed = self._went_down
        self._device.when_held = self._device.when_released = self._report

    def close(self) -> None:
        self._device.close()

    def _went_down(self) -> None:
        self._down_s = time.monotonic()

    def _report(self) -> None:
        with self._lock:
            down_s, self._down_s = self._down_s, None
        if down_s is not None:
            self._pressed(time.monotonic() - down_s >= HOLD_S)


class Encoder:
    """`turned(1)` for each click clockwise, and `turned(-1)` for each the other way."""

    def __init__(self, host: Pins, pins: tuple[int, int], turned: Callable[[int], None]) -> None:
        self._device = claim(host, "encoder", "RotaryEncoder", *pins, max_steps=0)
        self._device.when_rotated_clockwise = lambda: turned(1)
        self._device.when_rotated_counter_clockwise = lambda: turned(-1)

    def close(self) -> None:
        self._device.close()
