"""The kernel's PWM channels, under /sys/class/pwm."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from drivers.host import HardwareError

# By the end of each chip's device link, since kernel updates renumber the chips.
_CHANNELS = {
    "1f00098000.pwm": {12: 0, 13: 1, 18: 2, 19: 3},  # Pi 5; its other chip works the fan
    "20c000.pwm": {12: 0, 13: 1, 18: 0, 19: 1},  # Pi 4 and earlier
}
_ATTRIBUTES = ("duty_cycle", "period", "polarity", "enable")
_RETRIES, _RETRY_S = 100, 0.02


class SysfsPwm:
    """Keeps its files open, so that a write in the loop is one system call."""

    def __init__(
        self,
        pin: int,
        root: Path = Path("/sys/class/pwm"),
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        chip, number = _find(pin, root)
        self._folder = chip / f"pwm{number}"
        self._files: dict[str, int] = {}
        try:
            if not self._folder.exists():
                (chip / "export").write_text(str(number))
            self._open_when_ready(sleep)
        except OSError as error:
            self.close()
            raise HardwareError(
                f"{self._folder} cannot be opened ({error.strerror}). Join the group 'gpio', "
                "and leave /sys writable."
            ) from error

    def read(self, attribute: str) -> str:
        return (self._folder / attribute).read_text().strip()

    def write(self, attribute: str, value: str) -> None:
        os.pwrite(self._files[attribute], f"{value}\n".encode(), 0)

    def close(self) -> None:
        while self._files:
            os.close(self._files.popitem()[1])

    def _open_when_ready(self, sleep: Callable[[float], None]) -> None:
        """After an export, udev needs a moment to hand the files to the group."""
        for _ in range(_RETRIES):
            try:
                self._open()
            except (PermissionError, FileNotFoundError):
                sleep(_RETRY_S)
            else:
                return
        self._open()

    def _open(self) -> None:
        for name in _ATTRIBUTES:
            if name not in self._files:
                self._files[name] = os.open(self._folder / name, os.O_WRONLY)


def _find(pin: int, root: Path) -> tuple[Path, int]:
    for chip in sorted(root.glob("pwmchip*")):
        device = (chip / "device").resolve().name
        for ending, channels in _CHANNELS.items():
            if device.endswith(ending) and pin in channels:
                return chip, channels[pin]
    raise HardwareError(f"no chip in {root} drives GPIO {pin}.")
