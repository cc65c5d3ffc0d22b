"""One serial port. It never waits for the other end, so an off is heard even if nothing is read."""

import contextlib
import os
import select
import termios
import threading
from collections import deque
from collections.abc import Iterable, Iterator

import serial
from serial.rs485 import RS485Settings

from drivers.lines import OutputLine
from loadd.config.links import Serial
from loadd.links.worker import Condition

MOST_WAITING = 100  # messages; beyond that, the oldest are dropped
_POLL_S = 0.05
_RETRY_S = 1.0
_FAILURES = (OSError, ValueError, termios.error)


class Talker:
    """One protocol. Each message is text, or pieces of text that are made as they are sent."""

    def hear(self, data: bytes) -> Iterable[str]:
        return ()

    def poll(self) -> Iterable[str | Iterator[str]]:
        """What it has to say by itself. Called often, whether or not the device is there."""
        return ()


class Line:
    def __init__(self, settings: Serial, path: str, talker: Talker, sending: OutputLine) -> None:
        self.tried = threading.Event()
        self._settings, self._path, self._talker = settings, path, talker
        self._sending = sending  # the RS485 driver's enable
        self._condition = Condition(f"The serial port {path}")
        self._waiting: deque[str | Iterator[str]] = deque(maxlen=MOST_WAITING)
        self._message: Iterator[str] = iter(())
        self._unsent = b""

    def work(self, closing: threading.Event) -> None:
        try:
            with self._opened() as port:
                self._condition.good(f"is open, for the {self._settings.protocol} protocol.")
                self.tried.set()
                while not closing.is_set():
                    self._exchange(port)
        except _FAILURES as error:
            self._condition.bad(f"cannot be used ({error}). Check it, and the group 'dialout'.")
            self.tried.set()
            closing.wait(_RETRY_S)
            deque(self._talker.poll(), 0)  # or old news would greet the device

    @contextlib.contextmanager
    def _opened(self) -> Iterator[serial.Serial]:
        self._waiting.clear()
        self._message, self._unsent = iter(()), b""
        with serial.Serial(self._path, self._settings.baud, timeout=0, exclusive=True) as port:
            try:
                if self._settings.rs485_rts:
                    port.rs485_mode = RS485Settings()
                yield port
            finally:
                self._sending.set(False)
                with contextlib.suppress(*_FAILURES):
                    port.reset_output_buffer()  # or closing would wait for it

    def _exchange(self, port: serial.Serial) -> None:
        writers = [port] if self._refill() else []
        readable, writable, _ = select.select([port], writers, [], _POLL_S)
        if readable:
            self._waiting.extend(self._talker.hear(port.read(4096)))
        self._waiting.extend(self._talker.poll())
        if writable:
            self._sending.set(True)
            with contextlib.suppress(BlockingIOError):  # pyserial's own write would spin on this
                self._unsent = self._unsent[os.write(port.fileno(), self._unsent) :]
            if self._settings.rs485_pin is not None and not self._refill():
                port.flush()  # until the last stop bit has left
                self._sending.set(False)

    def _refill(self) -> bool:
        """Whether there is anything to send."""
        while not self._unsent:
            if (text := next(self._message, None)) is not None:
                self._unsent = text.encode("ascii", "replace")
            elif self._waiting:
                message = self._waiting.popleft()
                self._message = iter([message]) if isinstance(message, str) else message
            else:
                return False
        return True
