"""Push buttons and a rotary encoder, each switching to ground. They call back from any thread."""

import threading
import time
from collections.abc import Callable
from typing import Any, Protocol, cast

from drivers.host import HardwareError, Host
from drivers.lines import OutputLine

HOLD_S = 1.0
_BOUNCE_S = 0.02


class Pins(Protocol):
    def pin_factory(self) -> Any:
        """A gpiozero pin factory."""


def output_line(host: Pins, pin: int | None, use: str) -> OutputLine:
    return OutputLine(cast(Host, host), pin, use)  # it asks only for the pin factory


def _claim(host: Pins, use: str, kind: str, *pins: int, **options: object) -> Any:
    factory = host.pin_factory()
    import gpiozero

    try:
        return getattr(gpiozero, kind)(*pins, pin_factory=factory, **options)
    except Exception as error:  # each pin factory has its own kinds
        raise HardwareError(
            f"GPIO {' or '.join(map(str, pins))} ({use}) cannot be claimed ({error}). Stop the "
            "program or remove the config.txt overlay that holds it."
        ) from error


class PushButton:
    """`pressed(held)` comes once: at the release, or as soon as the press has become a long one.

    A button that is already down at the start, or stuck, says nothing.
    """

    def __init__(self, host: Pins, pin: int, use: str, pressed: Callable[[bool], None]) -> None:
        self._pressed = pressed
        self._down_s: float | None = None
        self._lock = threading.Lock()
        self._device = _claim(host, use, "Button", pin, bounce_time=_BOUNCE_S, hold_time=HOLD_S)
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
        self._device = _claim(host, "encoder", "RotaryEncoder", *pins, max_steps=0)
        self._device.when_rotated_clockwise = lambda: turned(1)
        self._device.when_rotated_counter_clockwise = lambda: turned(-1)

    def close(self) -> None:
        self._device.close()
