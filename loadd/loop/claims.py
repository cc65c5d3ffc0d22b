"""One daemon to a piece of hardware, and a way for `loadd off` to reach that daemon.

Each claim is a socket in Linux's abstract namespace: it needs no file and no permission, and it
vanishes with its owner. All that a caller can ask for is off.
"""

import contextlib
import hashlib
import os
import select
import signal
import socket
import struct
import sys
import threading
from collections.abc import Callable, Iterable
from pathlib import Path

from loadd.boards.wiring import Wiring
from loadd.errors import Unavailable

OFF_NOTE = "off-was-asked"
_PATIENCE_S = 1.5


def hardware_claims(wirings: Iterable[Wiring]) -> list[str]:
    return [name for each in wirings for name, _, shared in each.claims() if not shared]


def folder_claim(folder: Path) -> str:
    return f"The data folder {folder.resolve()}"


def _address(claim: str) -> str:
    return "\0loadd-" + hashlib.sha256(os.fsencode(claim)).hexdigest()[:32]


class Claims:
    def __init__(self, claims: Iterable[str]) -> None:
        self._sockets: list[socket.socket] = []
        self._closed = threading.Event()
        self._thread: threading.Thread | None = None
        for claim in claims if sys.platform == "linux" else ():
            self._sockets.append(listener := socket.socket(socket.AF_UNIX))
            try:
                listener.bind(_address(claim))
            except OSError:
                self.close()
                raise Unavailable(
                    f"{claim} is in use by another loadd. Stop that one first."
                ) from None

    def answer(self, switch_off: Callable[[], list[str]]) -> None:
        for listener in self._sockets:
            listener.listen()
        self._thread = threading.Thread(target=self._serve, args=[switch_off], daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        if self._thread:
            for listener in self._sockets:
                listener.shutdown(socket.SHUT_RDWR)  # wakes the thread, which holds them open
            self._thread.join(_PATIENCE_S)
        for listener in self._sockets:
            listener.close()

    def _serve(self, switch_off: Callable[[], list[str]]) -> None:
        while not self._closed.is_set():
            with contextlib.suppress(OSError, ValueError):  # closed meanwhile, or the caller left
                for listener in select.select(self._sockets, [], [], 1.0)[0]:
                    with listener.accept()[0] as caller:
                        caller.settimeout(_PATIENCE_S)
                        if caller.recv(3) == b"off":
                            caller.sendall("\n".join(["ok", *switch_off()]).encode())


def is_held(claim: str) -> bool:
    """Whether a daemon is running with this claim."""
    with socket.socket(socket.AF_UNIX) as caller:
        caller.settimeout(_PATIENCE_S)
        return caller.connect_ex(_address(claim)) == 0


def ask_for_off(claim: str, data_folder: Path) -> list[str] | None:
    """None if no daemon has switched off; else what it says is still wrong.

    One that hangs is killed, and its successor in `data_folder` finds a note not to resume.
    """
    with socket.socket(socket.AF_UNIX) as caller:
        caller.settimeout(_PATIENCE_S)
        if caller.connect_ex(_address(claim)):
            return None
        try:
            caller.sendall(b"off")
            answer = caller.recv(1 << 16).decode(errors="replace").splitlines()
            return answer[1:] if answer[:1] == ["ok"] else None
        except TimeoutError:
            peer = caller.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            with contextlib.suppress(OSError):
                (data_folder / OFF_NOTE).touch(exist_ok=False)
            with contextlib.suppress(OSError):
                if pid := struct.unpack("3i", peer)[0]:
                    os.kill(pid, signal.SIGKILL)  # its control process then switches off, too
                    print("loadd: The daemon did not answer, and was killed.", file=sys.stderr)
        except OSError:
            pass
    return None
