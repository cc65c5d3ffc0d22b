"""A real Linux computer. Each library is imported late, since some act when imported."""

import fcntl
import os
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from drivers.host import HardwareError, PwmChannel, Spi, W1Sensor
from drivers.sysfs_pwm import SysfsPwm

_HEADER_CHIPS = (b"pinctrl-rp1", b"pinctrl-bcm2711", b"pinctrl-bcm2835")
_GPIO_GET_CHIPINFO = 0x8044B401


class LinuxHost:
    def __init__(self, gpio_chip: int | None = None) -> None:
        self._gpio_chip = gpio_chip
        self._factory: Any = None
        self._closed = threading.Event()

    now_s = staticmethod(time.monotonic)

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def every(self, period_s: float, job: Callable[[], None]) -> None:
        def repeat() -> None:
            while not self._closed.is_set():
                began_s = time.monotonic()
                job()
                self._closed.wait(max(0.01, began_s + period_s - time.monotonic()))

        threading.Thread(target=repeat, name="slow-io", daemon=True).start()

    def open_spi(self, bus: int, device: int) -> Spi:
        name = f"/dev/spidev{bus}.{device}"
        try:
            import spidev

            spi = spidev.SpiDev()
            spi.open(bus, device)
        except ImportError as error:
            raise HardwareError(f"{name} needs the spidev package. Install it.") from error
        except PermissionError as error:
            raise HardwareError(f"{name} may not be opened. Join the group 'spi'.") from error
        except OSError as error:
            raise HardwareError(f"{name} cannot be opened ({error.strerror}).") from error
        opened: Spi = spi
        return opened

    def open_pwm(self, pin: int) -> PwmChannel:
        return SysfsPwm(pin)

    def pin_factory(self) -> Any:
        if self._factory is None:
            try:
                self._factory = self._open_factory()
            except Exception as error:  # lgpio and gpiozero raise many kinds
                raise HardwareError(
                    f"The GPIO pins cannot be opened ({error}). Install python3-lgpio or the "
                    "extra 'loadd[lgpio]', and join the group 'gpio'."
                ) from error
        return self._factory

    def _open_factory(self) -> Any:
        from gpiozero import Device

        if os.environ.get("GPIOZERO_PIN_FACTORY"):
            Device.ensure_pin_factory()
            return Device.pin_factory
        # lgpio makes a FIFO in the working directory. Left to itself, gpiozero would hide that
        # failure and fall back to another library.
        if not os.access(".", os.W_OK):
            os.environ.setdefault("LG_WD", tempfile.mkdtemp(prefix="loadd-"))
        from gpiozero.pins.lgpio import LGPIOFactory

        return LGPIOFactory(chip=header_chip() if self._gpio_chip is None else self._gpio_chip)

    def w1_sensors(self) -> Sequence[W1Sensor]:
        os.environ["W1THERMSENSOR_NO_KERNEL_MODULE"] = "1"
        from w1thermsensor import W1ThermSensor, W1ThermSensorError

        try:
            return list(W1ThermSensor.get_available_sensors())
        except (OSError, W1ThermSensorError):  # no bus, or a sensor left during the scan
            return []

    def close(self) -> None:
        self._closed.set()


def header_chip(folder: Path = Path("/dev")) -> int | None:
    """The number of the pin header's gpiochip, which kernel updates have changed."""
    for path in sorted(folder.glob("gpiochip*")):
        try:
            with path.open("rb", buffering=0) as chip:
                info = fcntl.ioctl(chip, _GPIO_GET_CHIPINFO, bytes(68))
        except OSError:
            continue
        if info[32:64].rstrip(b"\0") in _HEADER_CHIPS:
            return int(path.resolve().name.removeprefix("gpiochip"))
    return None
