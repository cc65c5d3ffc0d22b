"""What every board offers, whatever its circuit."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Literal, NamedTuple, Protocol

from drivers.host import Host
from loadd.boards.calibration import Points, Scale
from loadd.boards.wiring import Pin, Wiring, fitted
from loadd.control.signals import Drive, Reading
from loadd.control.stage import Stage
from loadd.control.survey import Survey
from loadd.errors import BadInput
from loadd.program.document import LeadResistance
from loadd.program.ratings import Ratings
from loadd.schema import Between, nearest

Positive = Annotated[float, Between(1e-9, 1e9)]


class Port(Protocol):
    """The hardware of one channel."""

    @property
    def stage(self) -> Stage: ...

    def read(self, now_s: float) -> Reading: ...

    def write(self, drive: Drive, alarm: bool) -> None:
        """If one output fails, an off must still reach the others."""


class Board(ABC):
    ports: Sequence[Port] = ()  # in the order of the description's channels

    def survey(self, now_s: float) -> Survey | None:
        """One tick of a board that watches voltages. A result only when there is a new one."""
        return None

    @abstractmethod
    def close(self) -> None:
        """Switch everything off, and let go of it."""


class Input(NamedTuple):
    """A measurement that `loadd calibrate` can correct."""

    quantity: Literal["voltage", "current"]
    channel: int = 0
    code: int = 0  # its place in `Reading.codes`
    span: tuple[float, float] | None = None  # of the values that it serves, if not all
    base: str | None = None  # the table that stands in for it while it has none of its own


@dataclass(frozen=True)
class PanelSpec:
    """An HD44780 on GPIO pins or on an I2C backpack, a rotary encoder and buttons."""

    columns: Literal[16, 20] = 16
    rows: Literal[2, 4] = 2
    rs_pin: Pin | None = None
    e_pin: Pin | None = None
    data_pins: tuple[Pin, Pin, Pin, Pin] | None = None
    i2c_address: Annotated[int, Between(0x08, 0x77)] | None = None
    i2c_bus: Annotated[int, Between(0, 30)] = 1
    charmap: Literal["A00", "A02"] = "A00"
    byte_gap_s: Annotated[float, Between(0, 0.001)] = 0.0001
    encoder_pins: tuple[Pin, Pin] | None = None
    push_pin: Pin | None = None
    menu_pin: Pin | None = None

    def __post_init__(self) -> None:
        parallel = [self.rs_pin, self.e_pin, self.data_pins]
        if parallel.count(None) != (0 if self.i2c_address is None else 3):
            raise BadInput("a display needs either i2c_address, or rs_pin, e_pin and data_pins.")

    def pins(self) -> dict[str, int]:
        return fitted(
            {"LCD RS": self.rs_pin, "LCD E": self.e_pin}
            | {f"LCD D{bit}": pin for bit, pin in enumerate(self.data_pins or (), 4)}
            | dict(zip(("encoder A", "encoder B"), self.encoder_pins or (), strict=False))
            | {"encoder push": self.push_pin, "menu button": self.menu_pin}
        )


@dataclass(frozen=True)
class SlotPanelSpec:
    """One channel's own button and LEDs."""

    button_pin: Pin | None = None
    charge_led_pin: Pin | None = None
    discharge_led_pin: Pin | None = None


@dataclass(frozen=True, kw_only=True)
class BoardSpec(ABC):
    """A board file. Each kind of circuit adds its own keys."""

    kind: str
    name: str = ""  # the file's, unless given
    channels: tuple[Annotated[str, Between(1, 40)], ...] = ("main",)
    rate_hz: Annotated[float, Between(1, 2000)] = 200.0
    lead_resistance_ohm: LeadResistance = 0.0
    calibration: dict[str, Points] = field(default_factory=dict)
    panel: PanelSpec | None = None
    slot_panels: tuple[SlotPanelSpec, ...] = ()  # in the order of the channels

    def __post_init__(self) -> None:
        inputs = self.inputs()
        for name in self.calibration.keys() - inputs.keys():
            raise BadInput(f"unknown key. {nearest(name, inputs)}", f"calibration.{name}")
        for name in inputs:
            self.scale(name)
        if len(self.channels) != len(self.ratings()):
            raise BadInput(f"this board needs {len(self.ratings())} name(s).", "channels")
        if (bus_s := self.bus_s()) * self.rate_hz > 1:
            raise BadInput(
                f"the SPI transfers of one tick take {1000 * bus_s:.3g} ms, which is more than a "
                "tick. Lower it, raise speed_hz, or take fewer samples.",
                "rate_hz",
            )

    def scale(self, name: str) -> Scale:
        table = name if name in self.calibration else self.inputs()[name].base or name
        return Scale.through(self.calibration.get(table, ()), f"calibration.{table}")

    def wiring(self) -> Wiring:
        own, panel = self.circuit_wiring(), self.panel
        others = {**own.others, **(panel.pins() if panel else {})}
        for number, slot in enumerate(self.slot_panels, 1):
            others |= fitted({f"slot {number} {use}": pin for use, pin in vars(slot).items()})
        return replace(own, others=others, i2c_address=panel.i2c_address if panel else None)

    @abstractmethod
    def circuit_wiring(self) -> Wiring: ...

    @abstractmethod
    def bus_s(self) -> float:
        """The least time that the SPI transfers of one tick take."""

    @abstractmethod
    def inputs(self) -> dict[str, Input]:
        """By the name of each one's calibration table."""

    @abstractmethod
    def ratings(self) -> Sequence[Ratings]:
        """One for each channel."""

    @abstractmethod
    def open(self, host: Host) -> Board:
        """Claim the hardware, with every output off. Raises HardwareError."""


def try_all(actions: Iterable[Callable[[], object]]) -> None:
    """Run every action even if some fail, then raise the first failure."""
    first: Exception | None = None
    for action in actions:
        try:
            action()
        except Exception as error:
            first = first or error
    if first:
        raise first
