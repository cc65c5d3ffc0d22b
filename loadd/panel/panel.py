"""One board's display, keys and LEDs, and the thread that joins them to its menus."""

import contextlib
import logging
import queue
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar

from drivers.controls import Encoder, PushButton
from drivers.display import Display
from drivers.hd44780 import BackpackWires, Frame, GpioWires, Hd44780, Wires
from drivers.host import HardwareError, Pins
from drivers.i2c import I2c
from drivers.lines import OutputLine
from loadd.boards.board import BoardSpec, PanelSpec, SlotPanelSpec
from loadd.boards.wiring import fitted
from loadd.panel.curve import CurveSender, SendCurve
from loadd.panel.load import Load
from loadd.panel.menus import ButtonMenu, Key, KnobMenu, Menu
from loadd.panel.monitor import MonitorMenu
from loadd.panel.slots import Slot
from loadd.panel.text import Size
from loadd.service.service import Service

Part = TypeVar("Part", Encoder, PushButton, OutputLine)
_TICK_S = 0.25
_CLOSING_S = 2.0
_FAREWELL = Frame(["loadd is not", "running"])  # a display keeps its last words
_FAILED = Frame(["Panel error:", "read the log"])
_log = logging.getLogger(__name__)


class PanelHost(Pins, Protocol):
    def open_i2c(self, bus: int) -> I2c: ...


class Panel:
    def __init__(
        self,
        service: Service,
        board: BoardSpec,
        host: PanelHost,
        url: str,
        send_curve: SendCurve | None,
    ) -> None:
        self._service, self._host = service, host
        self._parts = contextlib.ExitStack()
        self._presses: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._closing = False
        self._failure = ""
        self._menu: Menu | MonitorMenu | None = None
        self._display: Display | None = None
        self._slots: list[tuple[Slot, list[OutputLine | None]]] = []
        if board.panel:
            self._menu = _make_menu(service, board, board.panel, url, send_curve)
            self._open_keys(board.panel, self._menu.press)
        for name, spec in zip(board.channels, board.slot_panels, strict=False):
            self._open_slot(Slot(service, name), spec)
        if board.panel:  # last, since its thread must find the pin factory made
            self._display = open_display(host, board.panel)
        self._thread = threading.Thread(target=self._attend, name="panel", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing = True
        self._presses.put(lambda: None)
        self._thread.join(_CLOSING_S)
        for each in filter(None, [self._menu, *(slot for slot, _ in self._slots)]):
            each.close()
        if self._display:
            self._display.show(_FAREWELL)
            self._display.close()
        with contextlib.suppress(Exception):  # the pins go with the process in any case
            self._parts.close()

    def _open(self, claim: Callable[[], Part]) -> Part | None:
        try:
            part = claim()
        except HardwareError as error:
            _log.warning("Part of the panel is out of use, and all else goes on. %s", error)
            return None
        self._parts.callback(part.close)
        return part

    def _open_keys(self, spec: PanelSpec, press: Callable[[Key], None]) -> None:
        def queue_key(key: Key) -> None:
            self._presses.put(partial(press, key))

        def turned(clicks: int) -> None:
            queue_key(Key.RIGHT if clicks > 0 else Key.LEFT)

        def pressed(short: Key, held: bool) -> None:
            queue_key(long if held else short)

        buttons = fitted({"encoder push": spec.push_pin, "menu button": spec.menu_pin})
        # Beside an encoder, a lone button is the push, and the menu button when it is held.
        long = Key.MENU if spec.encoder_pins and len(buttons) == 1 else Key.HOLD
        for (use, pin), short in zip(buttons.items(), (Key.PUSH, Key.MENU), strict=False):
            self._open(partial(PushButton, self._host, pin, use, partial(pressed, short)))
        if spec.encoder_pins:
            self._open(partial(Encoder, self._host, spec.encoder_pins, turned))

    def _open_slot(self, slot: Slot, spec: SlotPanelSpec) -> None:
        def pressed(held: bool) -> None:
            self._presses.put(partial(slot.press, held))

        host = self._host
        if spec.button_pin is not None:
            self._open(partial(PushButton, host, spec.button_pin, f"{slot.name} button", pressed))
        pins = spec.charge_led_pin, spec.discharge_led_pin
        leds = [self._open(partial(OutputLine, host, pin, f"{slot.name} LED")) for pin in pins]
        self._slots.append((slot, leds))

    def _attend(self) -> None:
        """A key acts on the bench as it is now, so the status is read before it and after it."""
        while not self._closing:
            self._try(self._tick, self._draw)
            with contextlib.suppress(queue.Empty):
                press = self._presses.get(timeout=_TICK_S - time.monotonic() % _TICK_S)
                self._try(self._tick)
                self._try(press)

    def _try(self, *chores: Callable[[], None]) -> None:
        """The keys must outlast any failure, to stop a run."""
        try:
            for chore in chores:
                chore()
        except Exception as error:
            if repr(error) != self._failure:
                _log.exception("The panel has failed, and all else goes on.")
            self._failure = repr(error)
            if self._display:
                self._display.show(_FAILED)

    def _tick(self) -> None:
        status, now_s = self._service.status(), time.monotonic()
        for each in filter(None, [self._menu, *(slot for slot, _ in self._slots)]):
            each.tick(status, now_s)

    def _draw(self) -> None:
        if self._menu and self._display:
            self._display.show(self._menu.frame())
        for slot, leds in self._slots:
            for led, lit in zip(leds, slot.leds(), strict=True):
                if led:
                    led.set(lit)


def _make_menu(
    service: Service, board: BoardSpec, spec: PanelSpec, url: str, send_curve: SendCurve | None
) -> Menu | MonitorMenu:
    size, loads = Size(spec.columns, spec.rows), [Load(service, name) for name in board.channels]
    if not loads:
        return MonitorMenu(size, board.name, url)
    if spec.encoder_pins:
        return KnobMenu(size, loads, url)
    return ButtonMenu(size, loads, url, CurveSender(send_curve) if send_curve else None)


def open_display(host: PanelHost, spec: PanelSpec, **options: float) -> Display:
    def connect() -> Wires:
        if spec.i2c_address is not None:
            return BackpackWires(host.open_i2c(spec.i2c_bus), spec.i2c_address)
        return GpioWires(host, spec.rs_pin, spec.e_pin, spec.data_pins or ())

    def start(wires: Wires) -> Hd44780:
        return Hd44780(wires, spec.columns, spec.rows, spec.charmap, spec.byte_gap_s)

    return Display(connect, start, **options)
