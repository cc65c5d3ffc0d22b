"""Where a browser finds the daemon."""

import contextlib
import fcntl
import socket
import struct
from pathlib import Path
from urllib.parse import urlsplit

from loadd.config.settings import is_loopback
from loadd.panel.text import Size

_SIOCGIFADDR = 0x8915
_INTERFACES = Path("/sys/class/net")


def own_addresses() -> list[str]:
    """Of each interface that has one now; a network often comes up after the daemon."""
    found = []
    with contextlib.suppress(OSError), socket.socket(type=socket.SOCK_DGRAM) as handle:
        for interface in sorted(_INTERFACES.iterdir()):
            with contextlib.suppress(OSError):
                request = struct.pack("256s", interface.name.encode())
                answer = fcntl.ioctl(handle, _SIOCGIFADDR, request)
                found.append(socket.inet_ntoa(answer[20:24]))
    return [each for each in found if not is_loopback(each)]


def address_lines(url: str, size: Size) -> list[str]:
    """Each address fills whole pages."""
    parts = urlsplit(url)
    hosts = [parts.hostname or ""]
    if hosts[0] in ("0.0.0.0", "::") and not (hosts := own_addresses()):
        return ["No network yet"]
    lines: list[str] = []
    for host in hosts:
        name, port = f"[{host}]" if ":" in host else host, f":{parts.port}"
        if len(name + port) <= size.columns:
            lines += [f"Browse {parts.scheme}://", name + port]
        else:
            lines += [*size.wrap(name), size.spread(port, parts.scheme)]
        if is_loopback(host):
            lines += ["On this Pi only;", "see server.host"]
        lines += [""] * (-len(lines) % size.rows)
    return lines
