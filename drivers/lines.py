"""Output pins: relays, a fan, LEDs, and the enable and heartbeat lines."""

from typing import Any

from drivers.host import HardwareError, Pins


class PinBusyError(HardwareError):
    """Another process or the kernel holds the pin."""


def claim(host: Pins, use: str, kind: str, *pins: int, **options: object) -> Any:
    """One of gpiozero's devices, by the name of its class."""
    factory = host.pin_factory()
    import gpiozero

    try:
        return getattr(gpiozero, kind)(*pins, pin_factory=factory, **options)
    except Exception as error:  # each pin factory has its own kinds
        raise (PinBusyError if "GPIO busy" in str(error) else HardwareError)(
            f"GPIO {' or '.join(map(str, pins))} ({use}) cannot be claimed ({error}). Stop the "
            "program or remove the config.txt overlay that holds it."
        ) from error


def _claim(host: Pins, pin: int, use: str) -> Any:
    return claim(host, use, "OutputDevice", pin, initial_value=False)


class OutputLine:
    """Active high, because gpiozero drives every new output low for a moment.

    A line that is not fitted has the pin None, and does nothing.
    """

    def __init__(self, host: Pins, pin: int | None, use: str) -> None:
        self.is_on = False
        self._device = None if pin is None else _claim(host, pin, use)

    def set(self, on: bool) -> None:
        if on != self.is_on:
            self.force(on)

    def force(self, on: bool) -> None:
        """Write the pin even if it should be at that level already."""
        if self._device is not None:
            self._device.value = on
        self.is_on = on

    def close(self) -> None:
        """Drive the pin low, then release it."""
        if self._device is not None:
            try:
                self.force(False)
            finally:
                self._device.close()
                self._device = None


class SinkLine:
    """A pin that is driven low or left floating, and is never high. It starts low."""

    def __init__(self, host: Pins, pin: int, use: str) -> None:
        self._device = _claim(host, pin, use)
        self.is_low = True

    def set(self, low: bool) -> None:
        self._device.pin.function = "output" if low else "input"  # a new output is low
        if not low:
            self._device.pin.pull = "floating"
        self.is_low = low

    def close(self) -> None:
        self._device.close()
