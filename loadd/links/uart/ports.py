"""Opens each serial port of loadd.toml, with its protocol and its pins."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from drivers.host import HardwareError, Host
from drivers.lines import OutputLine
from drivers.linux import LinuxHost
from loadd.boards.wiring import Wiring, check_clashes, fitted
from loadd.config.links import Serial
from loadd.errors import BadInput, Unavailable, quoted
from loadd.links.news import following
from loadd.links.remote import Remote, channel_named
from loadd.links.uart.curve import CurveTalker
from loadd.links.uart.line import Line, Talker
from loadd.links.uart.load import FrameTalker
from loadd.links.uart.monitor import MonitorTalker
from loadd.links.uart.reports import ReportTalker
from loadd.links.worker import working
from loadd.schema import nearest
from loadd.service.service import Service

_OPENING_S = 2.0


class SpareHeader(LinuxHost):
    """Pins that lead nowhere, for a simulated bench."""

    def _open_factory(self) -> Any:
        from gpiozero.pins.mock import MockFactory

        return MockFactory()


@contextlib.contextmanager
def talking(
    service: Service, ports: Sequence[Serial], host: Host | None = None
) -> Iterator[list[Callable[[int], None]]]:
    """Gives the functions that send a curve."""
    settings = service.config.settings
    host = host or (SpareHeader() if settings.sim.enabled else LinuxHost(settings.gpio.chip))
    pins = Wiring(outputs=fitted({f"RS485 of {each.device}": each.rs485_pin for each in ports}))
    for board in service.boards:
        check_clashes({board.name: board.wiring(), "loadd.toml": pins})
    with contextlib.ExitStack() as stack:
        opener = _Opener(service, host, stack)
        try:
            talkers = [opener.open(port, f"serial[{index}]") for index, port in enumerate(ports)]
        except HardwareError as error:
            raise Unavailable(str(error)) from None
        yield [each.send for each in talkers if isinstance(each, CurveTalker)]


class _Opener:
    def __init__(self, service: Service, host: Host, stack: contextlib.ExitStack) -> None:
        self._service, self._host, self._stack = service, host, stack
        self._triggered: dict[int, list[MonitorTalker]] = {}  # by pin

    def open(self, port: Serial, key: str) -> Talker:
        talker = self._talker(port, key)
        sending = OutputLine(self._host, port.rs485_pin, "RS485 direction")
        self._stack.callback(sending.close)
        line = Line(port, str(self._service.config.resolve(port.device)), talker, sending)
        self._stack.enter_context(working("serial", line.work))
        line.tried.wait(_OPENING_S)  # opening empties the port, so it comes before "ready"
        return talker

    def _talker(self, port: Serial, key: str) -> Talker:
        service = self._service
        if port.protocol == "string-monitor":
            return self._monitor(port.board, f"{key}.board")
        channel = channel_named(service, port.channel, f"{key}.channel")
        if port.protocol == "cell-analyser":
            return CurveTalker(service.history, port.channel and channel)
        if port.protocol == "pwm-load":
            return ReportTalker(port, service, channel)
        news = self._stack.enter_context(following(service))
        return FrameTalker(port, Remote(service, channel, "serial"), news)

    def _monitor(self, name: str | None, key: str) -> MonitorTalker:
        boards = {each.name: each for each in self._service.boards if not each.channels}
        if not boards:
            raise BadInput("this bench has no string monitor. Add one to boards.", key)
        if (name := name or next(iter(boards))) not in boards:
            raise BadInput(f"{quoted(name)} is no monitor. {nearest(name, boards)}", key)
        talker = MonitorTalker(self._service, name)
        if (pin := getattr(boards[name], "trigger_pin", None)) is not None:
            if pin not in self._triggered:
                self._watch(pin)
            self._triggered[pin].append(talker)
        return talker

    def _watch(self, pin: int) -> None:
        factory, talkers = self._host.pin_factory(), self._triggered.setdefault(pin, [])
        from gpiozero import DigitalInputDevice

        def rose() -> None:
            for talker in talkers:
                talker.trigger()

        try:
            device = DigitalInputDevice(pin, pull_up=False, pin_factory=factory)
        except Exception as error:  # each pin factory has its own kinds
            raise HardwareError(
                f"GPIO {pin} (report trigger) cannot be claimed ({error}). Free it, or remove "
                "trigger_pin from the board file."
            ) from error
        self._stack.callback(device.close)
        device.when_activated = rose
