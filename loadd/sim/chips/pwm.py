"""A hardware PWM channel, as its files in sysfs behave."""

import errno
from collections.abc import Callable

_CLOCK_NS = 20
_SOME_PERIOD_NS = 1_000_000


class SimPwm:
    def __init__(self, changing: Callable[[float], None]) -> None:
        """`changing` gets the share of the time that the pin is high."""
        self._changing = changing
        self._files = {"period": "0", "duty_cycle": "0", "enable": "0", "polarity": "normal"}

    def resume(self, duty: float) -> None:
        """An earlier owner left it running."""
        if duty:
            duty_ns = round(duty * _SOME_PERIOD_NS)
            self._files |= {
                "period": str(_SOME_PERIOD_NS),
                "duty_cycle": str(duty_ns),
                "enable": "1",
            }

    def read(self, attribute: str) -> str:
        return self._files[attribute]

    def write(self, attribute: str, value: str) -> None:
        files = self._files | {attribute: value}
        duty_ns, period_ns = int(files["duty_cycle"]), int(files["period"])
        if not 0 <= duty_ns <= period_ns or not period_ns:
            raise OSError(errno.EINVAL, "Invalid argument")
        self._files = files
        duty = duty_ns // _CLOCK_NS / max(period_ns // _CLOCK_NS, 1)
        high = duty if files["polarity"] == "normal" else 1 - duty
        self._changing(high if files["enable"] == "1" else 0.0)

    def close(self) -> None:
        """The output goes on as it was."""
