"""A pin header for gpiozero, wired to a simulated circuit."""

from collections.abc import Callable
from typing import Any

from gpiozero.pins.mock import MockFactory, MockPin


class _Pin(MockPin):  # type: ignore[misc]
    """Reports each change, and keeps no history: a heartbeat would fill the memory."""

    def __init__(self, factory: Any, info: Any) -> None:
        super().__init__(factory, info)
        self._bcm = int(info.name.removeprefix("GPIO"))

    def _set_function(self, value: str) -> None:
        super()._set_function(value)
        self._factory.driving(self._bcm, value == "output")
        # A claimed output starts low, whatever its last owner left; a released one is pulled down.
        if value == "output" or self._pull == "floating":
            self._state = False
            self._factory.changed(self._bcm, False)

    def _change_state(self, value: bool) -> bool:
        if self._state == value:
            return False
        self._state = value
        self._factory.changed(self._bcm, value)
        return True


def make_header(changed: Callable[[int, bool], None], driving: Callable[[int, bool], None]) -> Any:
    factory = MockFactory(pin_class=_Pin)
    factory.changed, factory.driving = changed, driving
    return factory
