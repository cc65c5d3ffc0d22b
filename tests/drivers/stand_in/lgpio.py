"""What gpiozero uses of lgpio, with its rule: a line is held from its claim until it is freed."""

import os
from types import SimpleNamespace

SET_PULL_UP, SET_PULL_DOWN, SET_PULL_NONE = 32, 64, 128
RISING_EDGE, FALLING_EDGE, BOTH_EDGES = 1, 2, 3
_OUTPUT = 2

held, levels, pulls, callbacks, handles = {}, {}, {}, {}, []
elsewhere = set()  # the lines that another process holds

os.mkfifo(".lgd-nfy0")


class error(Exception):
    pass


def gpiochip_open(chip):
    handles.append(chip)
    return len(handles) - 1


def gpio_claim_input(_handle, line, flags=0):
    if line in elsewhere:
        raise error("GPIO busy")
    held[line], pulls[line] = flags, flags or pulls.get(line)


def gpio_claim_output(_handle, line):
    held[line], levels[line] = _OUTPUT, 0


def gpio_claim_alert(handle, line, _edges, flags):
    gpio_claim_input(handle, line, flags)


def gpio_free(_handle, line):
    del held[line]


def gpio_get_mode(_handle, line):
    return held[line]


def gpio_read(_handle, line):
    return levels.get(line, pulls[line] == SET_PULL_UP)


def gpio_write(_handle, line, level):
    levels[line] = level


def gpio_set_debounce_micros(*_):
    pass


def callback(_handle, line, _edges, function):
    callbacks[line] = function
    return SimpleNamespace(cancel=lambda: callbacks.pop(line))
