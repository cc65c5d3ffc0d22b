"""Errors meant for the user. Each message names the cause and the remedy."""


class LoaddError(Exception):
    """The base of every error that is shown without a traceback."""


class BadInput(LoaddError):
    """Input that can never work as written. `field` says where, as in `steps[2]`."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(f"{field}: {message}" if field else message)
        self.message = message
        self.field = field


class NotNow(LoaddError):
    """A sound request that the bench's present state rules out."""


class NotFound(LoaddError):
    """A name or id that does not exist."""


class Forbidden(LoaddError):
    """The caller's role does not allow it."""


class Unavailable(LoaddError):
    """The hardware, the disk or the daemon has failed."""


def quoted(value: object, most: int = 60) -> str:
    """A user's value for a message: escaped, and cut short."""
    text = "null" if value is None else repr(value)
    return text if len(text) <= most else text[: most - 3] + "..."
