"""`loadd serve`. The order matters: off, then resume, and only then the slow imports."""

import argparse
import contextlib
import logging
import os
import signal
import socket
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from loadd.cli.main import Action
from loadd.cli.options import add_bench, add_sim_battery, bench_config
from loadd.config.settings import Config, Server
from loadd.errors import BadInput, Unavailable
from loadd.service.startup import hold_bench
from loadd.system.notify import notify

if TYPE_CHECKING:
    from loadd.service.service import Service

_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT)
_WATCHDOG_S = 0.5
_log = logging.getLogger("loadd")


class _Leave(BaseException):
    """A signal has asked the daemon to stop."""


def serve(parser: argparse.ArgumentParser) -> Action:
    add_bench(parser)
    add_sim_battery(parser)
    parser.add_argument(
        "--speed", type=float, metavar="N", help="simulate N times faster than life"
    )
    parser.add_argument("--host", help="the address to listen on (default: 127.0.0.1)")
    parser.add_argument("--port", type=int, help="default: 8470; 0 picks a free one")
    parser.add_argument("--auth", action="store_true", default=None, help="always need a login")
    parser.add_argument("--scpi-port", type=int, metavar="N", help="also speak SCPI on this port")
    return _serve


def _configured(options: argparse.Namespace) -> Config:
    config = bench_config(options)
    sim = {"battery": options.battery, "soc": options.soc, "speed": options.speed}
    if not config.settings.sim.enabled and any(each is not None for each in sim.values()):
        raise BadInput("--battery, --soc and --speed describe a simulated bench. Add --sim.")
    config = config.with_options("server", host=options.host, port=options.port, auth=options.auth)
    return config.with_options("scpi", port=options.scpi_port).with_options("sim", **sim)


def _serve(options: argparse.Namespace) -> int:
    config = _configured(options)
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s", level=logging.WARNING)
    _log.setLevel(logging.INFO)
    _on_signals(_leave)
    with contextlib.suppress(_Leave), contextlib.ExitStack() as stack:
        held = stack.enter_context(hold_bench(config))
        listener = stack.enter_context(_listen(config.settings.server))
        from loadd.service.service import Service

        service = stack.enter_context(contextlib.closing(Service(held)))
        try:
            _attend(service, listener, stack)
        finally:
            _on_signals(signal.SIG_IGN)
            notify("STOPPING=1")
            service.switch_off()  # before any front, which may take its time
    return 0


def _attend(service: "Service", listener: socket.socket, stack: contextlib.ExitStack) -> None:
    from loadd.cli.fronts import open_fronts

    is_serving = open_fronts(service, listener, stack)
    notify("READY=1")
    while is_serving() and service.is_alive:
        if service.is_healthy:
            notify("WATCHDOG=1")
        time.sleep(_WATCHDOG_S)
    raise Unavailable("A thread of the service has died. Read the log above this line.")


def _listen(server: Server) -> socket.socket:
    try:
        family, *_, address = socket.getaddrinfo(server.host, server.port, type=socket.SOCK_STREAM)[
            0
        ]
        return socket.create_server(address, family=family, backlog=128)
    except (OSError, UnicodeError) as error:
        raise Unavailable(
            f"Cannot listen on {server.host} port {server.port} ({error}). Stop the program that "
            "has the port, or change --host or --port."
        ) from None


def _leave(*_: object) -> None:
    _on_signals(signal.SIG_IGN)
    raise _Leave


def _on_signals(handler: Callable[..., None] | signal.Handlers) -> None:
    for number in _SIGNALS:
        signal.signal(number, handler)
