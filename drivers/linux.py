"""A real Linux computer. Each library is imported late, since some act when imported."""

import contextlib
import fcntl
import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from drivers.host import HardwareError, PwmChannel, Spi, W1Sensor
from drivers.sysfs_pwm import SysfsPwm

_HEADER_CHIPS = (b"pinctrl-rp1", b"pinctrl-bcm2711", b"pinctrl-bcm2835")
_GPIO_GET_CHIPINFO = 0x8044B401
_CORES = tuple(os.sched_getaffinity(0)) if sys.platform == "linux" else ()  # before any is chosen
_LAST_CORE_FIELD = 36  # of a stat file, counted from after the name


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
                _avoid_main_core()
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
        # Left to itself, gpiozero would hide a failure of lgpio and fall back to another library.
        from drivers.header import open_header

        return open_header(header_chip() if self._gpio_chip is None else self._gpio_chip)

    def w1_sensors(self) -> Sequence[W1Sensor]:
        os.environ["W1THERMSENSOR_NO_KERNEL_MODULE"] = "1"
        from w1thermsensor import W1ThermSensor, W1ThermSensorError

        try:
            return list(W1ThermSensor.get_available_sensors())
        except (OSError, W1ThermSensorError):  # no bus, or a sensor left during the scan
            return []

    def close(self) -> None:
        self._closed.set()


def _avoid_main_core() -> None:
    """A 1-wire read is timed by spinning for 17 ms, so a tick that cuts into it can spoil it."""
    with contextlib.suppress(OSError):
        if len(_CORES) > 2:  # kept waiting on its only core, it could hold the GIL from the loop
            stat = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()
            os.sched_setaffinity(0, set(_CORES) - {int(stat[_LAST_CORE_FIELD])})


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
