"""What clients that stop reading cost a daemon: `python -m benchmarks.stalled [SECONDS]`."""

import contextlib
import os
import re
import socket
import sys
import tempfile
import threading
import time
import tty
from pathlib import Path

from benchmarks.daemon import Daemon
from benchmarks.figures import Figure, report

_CONNACK = b"\x20\x03\x00\x00\x00"
_CONFIG = """
boards = ["load-12v", "string-monitor"]
scpi = {{ port = 0 }}
serial = [{{ device = "{device}", protocol = "string-monitor" }}]
mqtt = {{ host = "127.0.0.1", port = {broker}, period_s = 0.1 }}
webhook = {{ url = "http://127.0.0.1:{hook}/" }}
"""


def _narrow():
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    return narrow


def deaf_client(port):
    client = _narrow()
    client.settimeout(30)
    client.connect(("127.0.0.1", port))
    return client


def flood(client, line, most=50_000_000):
    """Send until the other end takes no more. Returns how many bytes it took."""
    client.settimeout(1)
    sent = 0
    with contextlib.suppress(OSError):
        while sent < most:
            sent += client.send(line)
    return sent


@contextlib.contextmanager
def deaf_broker():
    """It welcomes every client, and reads nothing. Gives its port, and an event for the first."""
    clients, connected = [], threading.Event()

    def welcome():
        with contextlib.suppress(OSError):
            while True:
                clients.append(listener.accept()[0])
                clients[-1].sendall(_CONNACK)
                connected.set()

    with _narrow() as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        threading.Thread(target=welcome, daemon=True).start()
        try:
            yield listener.getsockname()[1], connected
        finally:
            listener.shutdown(socket.SHUT_RDWR)
            for each in clients:
                each.close()


def _watch(daemon, seconds, pester=lambda: None):
    """Ticks done and missed, and the service's resident MB at the end."""
    before, ends_s = daemon.client.status().loop, time.monotonic() + seconds
    while time.monotonic() < ends_s:
        pester()
        time.sleep(0.1)
    after = daemon.client.status().loop
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return {
        "ticks": after.ticks - before.ticks,
        "missed_ticks": after.missed_ticks - before.missed_ticks,
        "service_mb": round(int(re.search(r"VmRSS:\s+(\d+)", status)[1]) / 1024, 1),
        "realtime": after.realtime,
    }


def measure(seconds=30.0):
    """One run that logs 100 samples a second: first alone, then twice with every link stalled."""
    master, slave = os.openpty()
    tty.setraw(slave)
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        broker, _ = stack.enter_context(deaf_broker())
        hook = stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
        config = _CONFIG.format(device=os.ttyname(slave), broker=broker, hook=hook)
        daemon = stack.enter_context(Daemon(folder, config=config))
        daemon.client.start("Discharge at 1 A until 11 V", log_period_s=0.01)
        figures = {"before": _watch(daemon, seconds)}
        scpi = stack.enter_context(
            deaf_client(int(re.search(r"SCPI is on port (\d+)", daemon.log)[1]))
        )
        for _ in range(8):
            stream = stack.enter_context(deaf_client(daemon.port))
            stream.sendall(b"GET /api/v1/events HTTP/1.0\r\n\r\n")

        def pester():
            os.write(master, b"aku\n" * 10)
            scpi.setblocking(False)
            with contextlib.suppress(OSError):
                scpi.send(b"*IDN?;" * 600 + b"\n")

        return figures | {name: _watch(daemon, seconds, pester) for name in ("stalled", "later")}


def main(seconds=30.0):
    before, stalled, later = measure(seconds).values()
    missed = (
        100
        * (stalled["missed_ticks"] + later["missed_ticks"])
        / (stalled["ticks"] + later["ticks"])
    )
    figures = [
        Figure(
            "ticks missed",
            missed,
            0.1,
            "%",
            f"{100 * before['missed_ticks'] / before['ticks']:.3g} % with no client",
        ),
        Figure(
            f"memory growth in a further {seconds:g} s",
            later["service_mb"] - stalled["service_mb"],
            3,
            "MB",
            f"of {stalled['service_mb']} MB",
        ),
    ]
    return int(report("Clients that stop reading, on every link", figures) > 0)


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
