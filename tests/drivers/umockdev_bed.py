"""A umockdev test bed whose /dev/spidev nodes lead to simulated chips, through libumockdev."""

import os
import struct
from ctypes import CDLL, CFUNCTYPE, byref, c_char_p, c_int, c_long, c_ulong, c_void_p, string_at
from ctypes.util import find_library
from pathlib import Path

from loadd.sim.chips.spi import SimSpi

LIBRARY = find_library("umockdev")
_MESSAGE = 0x40206B00  # SPI_IOC_MESSAGE(1)
_TRANSFER = struct.Struct("QQII")  # tx_buf, rx_buf, len, speed_hz
_SETTINGS = {1: "mode", 3: "bits_per_word", 4: "max_speed_hz"}
_Handler = CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p)
_SIGNATURES = {
    "umockdev_testbed_new": (c_void_p,),
    "umockdev_testbed_get_root_dir": (c_char_p, c_void_p),
    "umockdev_testbed_attach_ioctl": (c_int, c_void_p, c_char_p, c_void_p, c_void_p),
    "umockdev_ioctl_base_new": (c_void_p,),
    "umockdev_ioctl_client_get_request": (c_ulong, c_void_p),
    "umockdev_ioctl_client_get_arg": (c_void_p, c_void_p),
    "umockdev_ioctl_client_complete": (None, c_void_p, c_long, c_int),
    "umockdev_ioctl_data_resolve": (c_void_p, c_void_p, c_ulong, c_ulong, c_void_p),
    "umockdev_ioctl_data_retrieve": (None, c_void_p, c_void_p, c_void_p),
    "umockdev_ioctl_data_update": (None, c_void_p, c_ulong, c_char_p, c_int),
    "g_signal_connect_data": (c_ulong, c_void_p, c_char_p, _Handler, c_void_p, c_void_p, c_int),
    "g_object_unref": (None, c_void_p),
}


class Bed:
    def __init__(self):
        self._lib = lib = CDLL(LIBRARY)
        for name, (result, *arguments) in _SIGNATURES.items():
            getattr(lib, name).restype, getattr(lib, name).argtypes = result, arguments
        self._bed = lib.umockdev_testbed_new()
        self._handlers = []  # C holds no reference to them
        self.root = Path(lib.umockdev_testbed_get_root_dir(self._bed).decode())

    def environment(self):
        """For a process that is to see the bed in place of /dev and /sys."""
        preload = {"LD_PRELOAD": "libumockdev-preload.so.0", "UMOCKDEV_DIR": str(self.root)}
        return os.environ | preload

    def add_file(self, path, text=""):
        file = self.root / path.lstrip("/")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)

    def add_spi(self, node, chip):
        lib, spi = self._lib, SimSpi(chip)
        spi.bits_per_word = 8

        def handle(_base, client, _data):
            try:
                lib.umockdev_ioctl_client_complete(client, self._ioctl(spi, client), 0)
            except OSError as error:
                lib.umockdev_ioctl_client_complete(client, -1, error.errno)
            return True

        self.add_file(node)
        self._handlers.append(_Handler(handle))
        base = lib.umockdev_ioctl_base_new()
        lib.g_signal_connect_data(base, b"handle-ioctl", self._handlers[-1], None, None, 0)
        assert lib.umockdev_testbed_attach_ioctl(self._bed, node.encode(), base, None)

    def close(self):
        self._lib.g_object_unref(self._bed)

    def _ioctl(self, spi, client):
        lib = self._lib
        request = lib.umockdev_ioctl_client_get_request(client) & 0xFFFFFFFF
        size, reads = request >> 16 & 0x3FFF, request >> 31
        argument = self._follow(lib.umockdev_ioctl_client_get_arg(client), 0, size)
        if request == _MESSAGE:
            length = _TRANSFER.unpack_from(self._bytes(argument))[2]
            reply = spi.xfer(self._bytes(self._follow(argument, 0, length)))
            lib.umockdev_ioctl_data_update(
                self._follow(argument, 8, length), 0, bytes(reply), length
            )
            return length
        name = _SETTINGS[request & 0xFF]
        if reads:
            value = getattr(spi, name).to_bytes(size, "little")
            lib.umockdev_ioctl_data_update(argument, 0, value, size)
        else:
            setattr(spi, name, int.from_bytes(self._bytes(argument), "little"))
        return 0

    def _follow(self, data, offset, length):
        return self._lib.umockdev_ioctl_data_resolve(data, offset, length, None)

    def _bytes(self, data):
        pointer, length = c_void_p(), c_int()
        self._lib.umockdev_ioctl_data_retrieve(data, byref(pointer), byref(length))
        return string_at(pointer, length.value)
