"""A board's display, knob, buttons and LEDs, on a pin header of their own."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from drivers.host import HardwareError
from loadd.boards.board import BoardSpec
from loadd.boards.wiring import fitted
from loadd.errors import BadInput, quoted
from loadd.schema import nearest
from loadd.sim.chips.hd44780 import SimHd44780
from loadd.sim.chips.pcf8574 import SimPcf8574

_TURNS = {"left": -1, "right": 1}
_LONG_PRESS_S = 1.1


@dataclass(frozen=True)
class PanelView:
    board: str
    lines: list[str]  # none without a display
    cursor: tuple[int, int] | None  # row and column, from 0
    leds: dict[str, bool]
    keys: list[str]


@dataclass(frozen=True)
class PanelList:
    panels: list[PanelView]


class SimPanel:
    def __init__(
        self, board: BoardSpec, turn_potentiometer: Callable[[int], None] | None = None
    ) -> None:
        from loadd.sim.header import make_header  # gpiozero is slow to import

        self._board, self._spec = board.name, (spec := board.panel)
        self.lcd = spec and SimHd44780(spec.columns, spec.rows, spec.charmap, time.monotonic)
        self.backpack = None
        if spec and self.lcd and spec.i2c_address is not None:
            self.backpack = SimPcf8574(spec.i2c_address, self.lcd)
        self._turn = self._turn_encoder if spec and spec.encoder_pins else turn_potentiometer
        self._buttons = fitted({"push": spec.push_pin, "menu": spec.menu_pin}) if spec else {}
        self._leds: dict[str, int] = {}
        for number, slot in enumerate(board.slot_panels, 1):
            self._buttons |= fitted({f"button{number}": slot.button_pin})
            leds = {"charge": slot.charge_led_pin, "discharge": slot.discharge_led_pin}
            self._leds |= {f"{use}{number}": pin for use, pin in fitted(leds).items()}
        self._levels: dict[int | None, bool] = {}
        self._hand = threading.Lock()
        self._header = make_header(self._pin_changed, lambda pin, driving: None)

    def pin_factory(self) -> Any:
        return self._header

    def open_i2c(self, bus: int) -> SimPcf8574:
        if not (self._spec and self.backpack and bus == self._spec.i2c_bus):
            raise HardwareError(f"/dev/i2c-{bus} is not on the simulated bench.")
        return self.backpack

    @property
    def keys(self) -> list[str]:
        return [*(_TURNS if self._turn else ()), *self._buttons]

    def view(self) -> PanelView:
        lines, cursor = (self.lcd.lines(), self.lcd.cursor()) if self.lcd else ([], None)
        leds = {name: self._levels.get(pin, False) for name, pin in self._leds.items()}
        return PanelView(self._board, lines, cursor, leds, self.keys)

    def press(self, key: str, hold: bool = False) -> None:
        """Work a button, or turn the knob by one click."""
        if key not in self.keys:
            raise BadInput(f"{quoted(key)} is not on this panel. {nearest(key, self.keys)}", "key")
        with self._hand:
            if self._turn and key in _TURNS:
                self._turn(_TURNS[key])
                return
            pin = self._header.pin(self._buttons[key])
            pin.drive_low()
            time.sleep(_LONG_PRESS_S * hold)
            pin.drive_high()

    def _turn_encoder(self, direction: int) -> None:
        assert self._spec is not None
        first, second = map(self._header.pin, (self._spec.encoder_pins or ())[::direction])
        for edge in (first.drive_low, second.drive_low, first.drive_high, second.drive_high):
            edge()

    def _pin_changed(self, pin: int, high: bool) -> None:
        levels, spec = self._levels, self._spec
        levels[pin] = high
        if spec and self.lcd and pin == spec.e_pin:
            bits = enumerate(spec.data_pins or ())
            nibble = sum(levels.get(each, False) << bit for bit, each in bits)
            self.lcd.pins(levels.get(spec.rs_pin, False), high, nibble)
