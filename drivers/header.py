"""The pin header, through gpiozero on lgpio. Importing this starts lgpio's threads."""

import contextlib
import functools
import importlib
import tempfile
from typing import Any

# lgpio makes a FIFO in the working directory, and fails if it cannot. Once open, it needs no name.
with contextlib.suppress(OSError), tempfile.TemporaryDirectory() as _own, contextlib.chdir(_own):
    importlib.import_module("lgpio")

import lgpio  # type: ignore[import-not-found, import-untyped, unused-ignore]
from gpiozero.pins.lgpio import LGPIOFactory, LGPIOPin


class _Pin(LGPIOPin):  # type: ignore[misc]
    def close(self) -> None:
        """gpiozero would keep the line from every other process, and leave it floating."""
        factory = self.factory
        if factory.pins.get(self.info) is not self:
            return
        del factory.pins[self.info]  # a pin claims its line only when it is made
        if self._callback is not None:
            self._callback.cancel()
        try:
            if self.function == "output":  # the pull stays after the line is freed
                lgpio.gpio_claim_input(factory._handle, self._number, lgpio.SET_PULL_DOWN)
        finally:
            lgpio.gpio_free(factory._handle, self._number)


@functools.cache
def open_header(chip: int | None) -> Any:
    """It is never closed: gpiozero's factories share their pins, so one would close them all."""
    factory = LGPIOFactory(chip=chip)
    factory.pin_class = _Pin
    return factory
