"""Opens every front on a running service. The fronts know nothing of each other."""

import contextlib
import logging
import socket
from collections.abc import Callable

from loadd import links, panel
from loadd.api.app import create_app
from loadd.api.server import serving
from loadd.service.service import Service
from loadd.web import routes as web

_log = logging.getLogger("loadd")


def open_fronts(
    service: Service, listener: socket.socket, stack: contextlib.ExitStack
) -> Callable[[], bool]:
    """Returns a function that says whether the web server is still alive."""
    config, server = service.config, service.config.settings.server
    host, port = listener.getsockname()[:2]
    scheme = "https" if server.tls_certificate else "http"
    url = f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"
    app = create_app(service, server.login_needed, [web.router])
    service.await_readings()
    linked = stack.enter_context(links.running(service))
    send_curve = linked.send_curve if linked.curve_senders else None
    app.state.sim_panels = stack.enter_context(panel.running(service, url, send_curve))
    is_serving = stack.enter_context(serving(app, listener, config))
    bench = "simulated" if config.settings.sim.enabled else "real"
    _log.info("Listening on %s, with a %s bench and its data in %s", url, bench, config.data_folder)
    if note := service.status().loop.note:
        _log.warning("%s", note)
    if server.login_needed and not service.accounts.users():
        _log.warning(
            "Nobody can log in yet. Run 'loadd user add NAME --data %s'.", config.data_folder
        )
    return is_serving
