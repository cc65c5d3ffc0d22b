"""uvicorn, in a thread of its own, so that signals and the watchdog stay with the main one."""

import contextlib
import socket
import threading
import time
from collections.abc import Callable, Iterator

import uvicorn
from fastapi import FastAPI

from loadd.config.settings import Config
from loadd.errors import BadInput, Unavailable


@contextlib.contextmanager
def serving(app: FastAPI, listener: socket.socket, config: Config) -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether the server is still alive."""
    wanted = config.settings.server
    certificate, key = (
        path and str(config.resolve(path)) for path in (wanted.tls_certificate, wanted.tls_key)
    )
    options = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        server_header=False,
        limit_concurrency=400,
        timeout_graceful_shutdown=1,
        ssl_certfile=certificate,
        ssl_keyfile=key,
    )
    try:
        options.load()
    except OSError as error:
        raise BadInput(
            f"The certificate {certificate} or its key cannot be used ({error}). "
            "server.tls_certificate and server.tls_key must name readable PEM files."
        ) from None
    server = uvicorn.Server(options)
    thread = threading.Thread(target=server.run, args=[[listener]], name="http", daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise Unavailable("The web server did not start. Read the log above this line.")
            time.sleep(0.005)
        yield thread.is_alive
    finally:
        app.state.closing = server.should_exit = True
        thread.join(3.0)
