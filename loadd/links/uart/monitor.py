"""The string monitor's three reports."""

import re
import time
from collections.abc import Iterator

from loadd.links.uart.line import Talker
from loadd.service.service import Service
from loadd.views import MonitorStatus

_COMMAND = re.compile(rb"(aku|voltage|adcvalues)[^!-~]*$", re.IGNORECASE)  # after any noise
_MOST_KEPT = 64
_SILENCE_S = 0.5  # ends a command from a terminal that sends no line end


def report(command: str, monitor: MonitorStatus) -> list[str]:
    if monitor.fault or not monitor.inputs:
        return [f"error: {monitor.fault.message if monitor.fault else 'There is no reading yet.'}"]
    if command == "adcvalues":
        codes = {each.name: each.code for each in monitor.inputs}
        codes["reference"] = monitor.reference_code
        return [f"adc {name}: {code:.0f}" for name, code in codes.items()]
    volts = {
        each.name: each.voltage_v if command == "aku" else each.input_v for each in monitor.inputs
    }
    return [f"{command} {name}: {1000 * value_v:.1f} mV" for name, value_v in volts.items()]


class MonitorTalker(Talker):
    """It says nothing to any other line, since a bus has other devices on it."""

    def __init__(self, service: Service, board: str) -> None:
        self._service, self._board = service, board
        self._line = b""
        self._heard_s = 0.0
        self._triggered = False

    def trigger(self) -> None:
        self._triggered = True

    def hear(self, data: bytes) -> Iterator[str]:
        *lines, rest = re.split(rb"[\r\n]", self._line + data)
        self._line, self._heard_s = rest[-_MOST_KEPT:], time.monotonic()
        for line in lines:
            if match := _COMMAND.search(line[-_MOST_KEPT:]):
                yield self._answer(match[1].decode().lower())

    def poll(self) -> Iterator[str]:
        if time.monotonic() - self._heard_s > _SILENCE_S and _COMMAND.search(self._line):
            yield from self.hear(b"\n")
        if self._triggered:
            self._triggered = False
            yield self._answer("aku")

    def _answer(self, command: str) -> str:
        monitors = {each.board: each for each in self._service.status().monitors}
        monitor = monitors.get(self._board) or MonitorStatus(self._board, [], 0.0, None, None)
        return "".join(f"{line}\n\r" for line in report(command, monitor))
