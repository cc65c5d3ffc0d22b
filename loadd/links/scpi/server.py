"""The TCP port, with a thread for each client."""

import contextlib
import ipaddress
import logging
import re
import socket
import threading
from collections.abc import Iterator
from typing import BinaryIO

from loadd.config.links import Scpi
from loadd.errors import LoaddError, Unavailable
from loadd.links.scpi.errors import Code
from loadd.links.scpi.instrument import Instrument
from loadd.links.scpi.interpreter import Interpreter
from loadd.links.worker import working
from loadd.service.service import Service

MOST_LINE = 4096
MOST_CLIENTS = 16
_ACCEPT_S = 0.2
_SEND_BUFFER = 65_536
_PATIENCE_MS = 20_000  # for a client that has vanished, or has stopped reading
_KEEPALIVE_S = 5
# Any web page can make a browser send these to loopback, with commands in the body.
_FROM_A_BROWSER = re.compile(rb"(GET|HEAD|POST|PUT|OPTIONS) /|\x16\x03")
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def serving(service: Service, settings: Scpi) -> Iterator[int]:
    """Gives the port."""
    interpreter = Interpreter(Instrument(service, settings))
    with (
        _listen(settings) as listener,
        contextlib.closing(_Server(listener, interpreter, settings)) as server,
        working("scpi", server.admit_next),
    ):
        port: int = listener.getsockname()[1]
        _log.info("SCPI is on port %d, for %s.", port, ", ".join(["loopback", *settings.allow]))
        yield port


def is_allowed(address: str, settings: Scpi) -> bool:
    peer = ipaddress.ip_address(address)
    peer = getattr(peer, "ipv4_mapped", None) or peer
    networks = (ipaddress.ip_network(each, strict=False) for each in settings.allow)
    return peer.is_loopback or any(peer in each for each in networks)


def _listen(settings: Scpi) -> socket.socket:
    both = any(":" in each for each in settings.allow)
    try:
        listener = socket.create_server(
            ("" if settings.allow else "127.0.0.1", settings.port),
            family=socket.AF_INET6 if both else socket.AF_INET,
            dualstack_ipv6=both,
        )
    except (OSError, ValueError) as error:
        raise Unavailable(
            f"Cannot listen for SCPI on port {settings.port} ({error}). Stop the program that has "
            "the port, or change --scpi-port."
        ) from None
    listener.settimeout(_ACCEPT_S)
    return listener


class _Server:
    def __init__(self, listener: socket.socket, interpreter: Interpreter, settings: Scpi) -> None:
        self._listener, self._interpreter, self._settings = listener, interpreter, settings
        self._clients: set[socket.socket] = set()
        self._last_refusal = ""
        self._closed = False

    def admit_next(self, _: threading.Event) -> None:
        try:
            client, (address, *_more) = self._listener.accept()
        except (TimeoutError, ConnectionError):
            return
        if not is_allowed(address, self._settings):
            self._refuse(client, f"{address}, which scpi.allow does not name")
        elif len(self._clients) >= MOST_CLIENTS:
            self._refuse(client, f"{address}, since {MOST_CLIENTS} clients are connected")
        else:
            self._clients.add(client)
            threading.Thread(target=self._attend, args=[client], name="scpi", daemon=True).start()

    def close(self) -> None:
        self._closed = True
        for client in list(self._clients):
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    def _refuse(self, client: socket.socket, whom: str) -> None:
        client.close()
        if whom != self._last_refusal:
            _log.warning("SCPI refused %s.", whom)
        self._last_refusal = whom

    def _attend(self, client: socket.socket) -> None:
        try:
            with contextlib.suppress(OSError), client.makefile("rb") as incoming:
                _tune(client)
                for line in self._lines(incoming):
                    if (answer := self._interpreter.obey(line, client)) is not None:
                        client.sendall(f"{answer}\n".encode("ascii", "replace"))
        finally:
            self._clients.discard(client)
            with client, self._interpreter.load.lock, contextlib.suppress(LoaddError):
                if not self._closed:
                    self._interpreter.load.client_left(client)

    def _lines(self, incoming: BinaryIO) -> Iterator[str]:
        line = incoming.readline(MOST_LINE)
        if _FROM_A_BROWSER.match(line):
            return
        while line and not self._closed:
            if line.endswith(b"\n"):
                yield line.decode("latin-1")
            elif len(line) < MOST_LINE:  # it may be the first half of a number
                self._interpreter.complain(Code.SYNTAX_ERROR, "the last line had no line feed.")
            else:
                self._interpreter.complain(
                    Code.INPUT_BUFFER_OVERRUN, f"a line has {MOST_LINE} bytes at most. Split it."
                )
                while line and not line.endswith(b"\n"):
                    line = incoming.readline(16 * MOST_LINE)
            line = incoming.readline(MOST_LINE)


def _tune(client: socket.socket) -> None:
    client.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
    client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in {
        "TCP_NODELAY": 1,
        "TCP_KEEPIDLE": _KEEPALIVE_S,
        "TCP_KEEPINTVL": _KEEPALIVE_S,
        "TCP_USER_TIMEOUT": _PATIENCE_MS,
    }.items():
        if hasattr(socket, name):  # the simulator also runs where these are absent
            client.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
