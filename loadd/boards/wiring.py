"""Which pins and buses a board uses, and the config.txt lines that follow from that."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from drivers.host import HardwareError, Host, Spi, connect_spi
from drivers.pwm import Pwm
from loadd.errors import BadInput
from loadd.schema import Between

Pin = Annotated[int, Between(0, 27)]
PwmPin = Literal[12, 13, 18, 19]
DacName = Literal["dac8830", "mcp4921"]
_SPI_PINS = {0: (9, 10, 11), 1: (19, 20, 21)}
_I2C_PINS = (2, 3)
_MOST_DEVICES = {0: 2, 1: 3}  # with the stock overlays
_PWM_FUNCTIONS = {12: 4, 13: 4, 18: 2, 19: 2}
_PWM_CHANNELS = {12: 0, 13: 1, 18: 0, 19: 1}  # a Pi 5 has four, but the overlays enable two pins


@dataclass(frozen=True, kw_only=True)
class SpiDevice:
    bus: Annotated[int, Between(0, 6)]
    device: Annotated[int, Between(0, 7)]
    cs_pin: Pin
    speed_hz: Annotated[int, Between(10_000, 20_000_000)] = 1_000_000

    @property
    def node(self) -> str:
        return f"/dev/spidev{self.bus}.{self.device}"

    def transfer_s(self, size: int) -> float:
        """The least that so many bytes take."""
        return 8 * size / self.speed_hz


@dataclass(frozen=True)
class Wiring:
    """Each key says what the pin or device is for."""

    spi: Mapping[str, SpiDevice] = field(default_factory=dict)
    dacs: Mapping[str, DacName] = field(default_factory=dict)  # which of `spi` drive something
    pwm: Mapping[str, Pin] = field(default_factory=dict)
    outputs: Mapping[str, Pin] = field(default_factory=dict)  # low is off; in switching-off order
    others: Mapping[str, Pin] = field(default_factory=dict)  # the panel, LEDs and inputs
    w1_pin: Pin | None = None
    i2c_address: int | None = None

    def claims(self) -> list[tuple[str, str, bool]]:
        """Each resource, its use, and whether boards may share it for that same use."""
        claims = [(device.node, use, False) for use, device in self.spi.items()]
        pins = {f"{use} chip select": device.cs_pin for use, device in self.spi.items()}
        for group in (pins, self.pwm, self.outputs, self.others):
            claims += [(f"GPIO {pin}", use, False) for use, pin in group.items()]
        claims += [(f"PWM channel {_PWM_CHANNELS[p]}", use, False) for use, p in self.pwm.items()]
        for bus in {device.bus for device in self.spi.values()}:
            claims += [(f"GPIO {pin}", f"SPI{bus}", True) for pin in _SPI_PINS.get(bus, ())]
        if self.w1_pin is not None:
            claims.append((f"GPIO {self.w1_pin}", "1-wire", True))
        if self.i2c_address is not None:
            claims += [(f"GPIO {pin}", "I2C", True) for pin in _I2C_PINS]
            claims.append((f"I2C address 0x{self.i2c_address:02X}", "display", False))
        return claims

    def open_spi(self, host: Host, use: str) -> Spi:
        device = self.spi[use]
        try:
            return connect_spi(host, device.bus, device.device, device.speed_hz)
        except HardwareError as error:
            raise _missing(use, error, _spi_overlay(device.bus, self.spi.values())) from error

    def open_pwm(self, host: Host, use: str, frequency_hz: float | None) -> Pwm:
        try:
            return Pwm(host.open_pwm(self.pwm[use]), frequency_hz)
        except HardwareError as error:
            raise _missing(use, error, pwm_overlay(self.pwm.values())) from error
        except OSError as error:
            raise HardwareError(
                f"The {use} (GPIO {self.pwm[use]}) refuses its settings ({error.strerror}). "
                "Check its frequency in the board file, and that analogue audio is off."
            ) from error


def _missing(use: str, error: HardwareError, overlay: str) -> HardwareError:
    return HardwareError(
        f"The {use} is missing: {error} It needs '{overlay}' in "
        "/boot/firmware/config.txt, and a reboot. To try loadd without a board, add --sim."
    )


def fitted(pins: Mapping[str, int | None]) -> dict[str, int]:
    return {use: pin for use, pin in pins.items() if pin is not None}


def check_clashes(boards: Mapping[str, Wiring]) -> None:
    holders: dict[str, tuple[str, str]] = {}
    for board, wiring in boards.items():
        for resource, use, shared in wiring.claims():
            if resource in holders and not (shared and holders[resource][1] == use):
                raise BadInput(
                    f"{resource} is used twice: by {holders[resource][0]} ({holders[resource][1]}) "
                    f"and by {board} ({use}). Move one of them in its board file."
                )
            holders[resource] = (board, use)


def w1_overlay(pin: int) -> str:
    return f"dtoverlay=w1-gpio,gpiopin={pin}"


def pwm_overlay(pins: Iterable[int]) -> str:
    first, *rest = sorted(pins)
    line = f"pin={first},func={_PWM_FUNCTIONS[first]}"
    if rest:
        return f"dtoverlay=pwm-2chan,{line},pin2={rest[0]},func2={_PWM_FUNCTIONS[rest[0]]}"
    return f"dtoverlay=pwm,{line}"


def boot_lines(wirings: Iterable[Wiring]) -> list[str]:
    """In the order that config.txt needs: every dtparam ahead of every dtoverlay."""
    boards = list(wirings)
    devices = [device for each in boards for device in each.spi.values()]
    buses = sorted({device.bus for device in devices})
    lines = ["dtparam=strict_gpiod"]
    lines += ["dtparam=spi=off"] * (0 not in buses)
    lines += ["dtparam=audio=off"]
    lines += ["dtparam=i2c_arm=on"] * any(each.i2c_address is not None for each in boards)
    if low := sorted(pin for each in boards for pin in each.outputs.values()):
        lines.append(f"gpio={','.join(map(str, low))}=op,dl")
    # An overlay makes a chip select an output, low unless it was high before. When that rises
    # again, a DAC8830 puts out whatever its shift register held at power-on.
    if high := sorted(
        each.spi[use].cs_pin
        for each in boards
        for use, chip in each.dacs.items()
        if chip == "dac8830"
    ):
        lines.append(f"gpio={','.join(map(str, high))}=op,dh")
    lines += [_spi_overlay(bus, devices) for bus in buses]
    if pwm := [pin for each in boards for pin in each.pwm.values()]:
        lines.append(pwm_overlay(pwm))
    return lines + sorted({w1_overlay(each.w1_pin) for each in boards if each.w1_pin is not None})


def _spi_overlay(bus: int, devices: Iterable[SpiDevice]) -> str:
    selects = {each.device: each.cs_pin for each in devices if each.bus == bus}
    count = min(max(selects) + 1, _MOST_DEVICES.get(bus, 2))
    pins = "".join(
        f",cs{number}_pin={pin}" for number, pin in sorted(selects.items()) if number < count
    )
    return f"dtoverlay=spi{bus}-{count}cs{pins}"
