"""Messages over a socket pair, which never makes either end wait.

Pickle is safe here: the pair is private to a parent and its child.
"""

import pickle
import socket
import struct
from typing import Any

_LENGTH = struct.Struct("<I")
_CHUNK = 1 << 16


class Link:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._socket = end
        self._outbox = bytearray()
        self._inbox = bytearray()
        self.lost = False  # the other process has gone

    def fileno(self) -> int:
        return self._socket.fileno()

    @property
    def backlog(self) -> int:
        """Bytes that the other end has had no room for."""
        return len(self._outbox)

    def send(self, message: object) -> None:
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        self._outbox += _LENGTH.pack(len(data)) + data
        self.flush()

    def flush(self) -> None:
        try:
            while self._outbox:
                del self._outbox[: self._socket.send(self._outbox)]
        except BlockingIOError:
            pass
        except OSError:
            self._outbox.clear()  # `receive` reports the loss, after the last messages

    def receive(self) -> list[Any]:
        try:
            while chunk := self._socket.recv(_CHUNK):
                self._inbox += chunk
            self.lost = True
        except BlockingIOError:
            pass
        except OSError:
            self.lost = True
        messages = []
        while len(self._inbox) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(self._inbox)[0]
            if len(self._inbox) < end:
                break
            messages.append(pickle.loads(self._inbox[_LENGTH.size : end]))
            del self._inbox[:end]
        return messages

    def close(self) -> None:
        self._socket.close()
