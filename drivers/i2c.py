"""An I2C bus, through smbus2."""

from typing import Protocol

from drivers.host import HardwareError


class I2c(Protocol):
    """The part of `smbus2.SMBus` that the drivers use."""

    def write_byte(self, address: int, value: int, /) -> None: ...

    def close(self) -> None: ...


def open_i2c(bus: int) -> I2c:
    from smbus2 import SMBus

    try:
        return SMBus(bus)
    except PermissionError as error:
        raise HardwareError(f"/dev/i2c-{bus} may not be opened. Join the group 'i2c'.") from error
    except OSError as error:
        raise HardwareError(
            f"/dev/i2c-{bus} cannot be opened ({error.strerror}). It needs 'dtparam=i2c_arm=on' "
            "in /boot/firmware/config.txt, the module i2c-dev, and a reboot."
        ) from error
