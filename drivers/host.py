"""The seam under the drivers: a computer's clock and buses, real or simulated."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol


class HardwareError(Exception):
    """A device is missing or misbehaves. The message names it, and the remedy."""


class Spi(Protocol):
    """The part of `spidev.SpiDev` that the drivers use."""

    mode: int
    max_speed_hz: int

    def xfer(self, values: Sequence[int], /) -> Sequence[int]: ...

    def close(self) -> None: ...


class PwmChannel(Protocol):
    """The files of one exported channel in /sys/class/pwm."""

    def read(self, attribute: str) -> str: ...

    def write(self, attribute: str, value: str) -> None: ...

    def close(self) -> None: ...


class W1Sensor(Protocol):
    """The part of `w1thermsensor.W1ThermSensor` that the drivers use."""

    id: str

    def get_temperature(self) -> float: ...


class Pins(Protocol):
    def pin_factory(self) -> Any:
        """A gpiozero pin factory."""


class Host(Pins, Protocol):
    def now_s(self) -> float:
        """A monotonic time."""

    def sleep(self, seconds: float) -> None: ...

    def every(self, period_s: float, job: Callable[[], None]) -> None:
        """Repeat a job that may block, away from the caller, until the host closes."""

    def open_spi(self, bus: int, device: int) -> Spi: ...

    def open_pwm(self, pin: int) -> PwmChannel: ...

    def w1_sensors(self) -> Sequence[W1Sensor]: ...

    def close(self) -> None: ...


def connect_spi(host: Host, bus: int, device: int, speed_hz: int) -> Spi:
    spi = host.open_spi(bus, device)
    try:
        spi.mode = 0  # the only mode that every chip and the Pi's SPI1 share
        spi.max_speed_hz = speed_hz  # the Pi's default is 125 MHz
    except OSError as error:
        spi.close()
        raise HardwareError(
            f"/dev/spidev{bus}.{device} refuses mode 0 at {speed_hz} Hz ({error}). "
            "Lower speed_hz in the board file."
        ) from error
    return spi
