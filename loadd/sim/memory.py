"""Keeps a circuit's state in a file, so that the bench outlives a daemon as hardware does."""

import mmap
import os
import struct
import time
import zlib
from pathlib import Path

from loadd.sim.circuit import Circuit

_SIZE, _SLOT = 4096, 2040
_LONGEST_ABSENCE_S = 3600.0


class Memory:
    """Writes two slots in turn, so that a kill in mid-write leaves the other one whole."""

    def __init__(self, path: Path, circuit: Circuit, identity: str) -> None:
        self._circuit = circuit
        self._identity = float(zlib.crc32(identity.encode()))
        self._layout = struct.Struct(f"<{len(circuit.state()) + 2}d")
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o644)
        try:
            os.posix_fallocate(descriptor, 0, _SIZE)  # or a full disk would mean SIGBUS
            self._map = mmap.mmap(descriptor, _SIZE)
        finally:
            os.close(descriptor)

    def recall(self) -> bool:
        """False if the file holds no state, or another bench's."""
        identity, saved_s, *values = self._layout.unpack_from(self._map, self._offset(self._map[0]))
        if identity != self._identity:
            return False
        ago_s = time.monotonic() - saved_s
        self._circuit.restore(values, min(max(ago_s, 0.0), _LONGEST_ABSENCE_S))
        return True

    def save(self) -> None:
        slot = 1 - (self._map[0] & 1)
        values = self._circuit.state()
        self._layout.pack_into(
            self._map, self._offset(slot), self._identity, time.monotonic(), *values
        )
        self._map[0] = slot

    @staticmethod
    def _offset(slot: int) -> int:
        return 8 + (slot & 1) * _SLOT
