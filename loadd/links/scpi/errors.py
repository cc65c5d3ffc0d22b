"""SCPI's error codes, its error queue, and the status registers of IEEE 488.2."""

import re
from collections import deque
from enum import IntEnum

from loadd.errors import BadInput, Forbidden, LoaddError, NotNow

_MOST_QUEUED = 20
_MOST_CHARACTERS = 255
_EVENT_BITS = {1: 32, 2: 16, 3: 8}  # by the code's hundreds: command, execution, device
_ERROR_WAITS, _EVENT_WAITS, _WANTS_SERVICE = 4, 32, 64


class Code(IntEnum):
    """Each name is the standard's text."""

    INVALID_CHARACTER = -101
    SYNTAX_ERROR = -102
    DATA_TYPE_ERROR = -104
    PARAMETER_NOT_ALLOWED = -108
    MISSING_PARAMETER = -109
    UNDEFINED_HEADER = -113
    INVALID_SUFFIX = -131
    EXECUTION_ERROR = -200
    TRIGGER_IGNORED = -211
    SETTINGS_CONFLICT = -221
    DATA_OUT_OF_RANGE = -222
    ILLEGAL_PARAMETER_VALUE = -224
    DATA_CORRUPT_OR_STALE = -230
    HARDWARE_ERROR = -240
    HARDWARE_MISSING = -241
    QUEUE_OVERFLOW = -350
    INPUT_BUFFER_OVERRUN = -363


class ScpiError(LoaddError):
    def __init__(self, code: Code, detail: str) -> None:
        super().__init__(detail)
        self.code = code


def _code(error: LoaddError) -> Code:
    if isinstance(error, ScpiError):
        return error.code
    if isinstance(error, BadInput):
        return Code.DATA_OUT_OF_RANGE
    return Code.SETTINGS_CONFLICT if isinstance(error, NotNow | Forbidden) else Code.HARDWARE_ERROR


def _entry(code: Code, detail: str) -> str:
    text = f"{code.name.replace('_', ' ').capitalize()}; {detail}".replace('"', "'")
    return f'{code},"{re.sub("[^ -~]", "?", text)[:_MOST_CHARACTERS]}"'


class Registers:
    def __init__(self) -> None:
        self.errors: deque[str] = deque()
        self.events = 0
        self.masks = {"*ESE": 0, "*SRE": 0}

    def add(self, error: LoaddError) -> None:
        code = _code(error)
        self.events |= _EVENT_BITS[-code // 100]
        if len(self.errors) < _MOST_QUEUED:
            detail = error.message if isinstance(error, BadInput) else str(error)
            self.errors.append(_entry(code, detail))
        else:
            self.errors[-1] = _entry(Code.QUEUE_OVERFLOW, "later errors are lost.")

    def next_error(self) -> str:
        return self.errors.popleft() if self.errors else '0,"No error"'

    def take_events(self) -> int:
        events, self.events = self.events, 0
        return events

    def status_byte(self) -> int:
        bits = _ERROR_WAITS * bool(self.errors)
        bits |= _EVENT_WAITS * bool(self.events & self.masks["*ESE"])
        return bits | _WANTS_SERVICE * bool(bits & self.masks["*SRE"])

    def clear(self) -> None:
        self.errors.clear()
        self.events = 0
