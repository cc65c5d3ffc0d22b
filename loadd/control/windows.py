"""Whether a watched voltage has left its window."""

from typing import Literal

from loadd.control.confirm import Confirm

Alarm = Literal["low", "high"]


class Window:
    """An alarm comes and goes only on three values in a row, and clears well inside the window."""

    def __init__(self, low_v: float, high_v: float, hysteresis_v: float) -> None:
        self.low_v, self.high_v = low_v, high_v
        self._hysteresis_v = hysteresis_v
        self._changed = Confirm()
        self._alarm: Alarm | None = None

    def judge(self, voltage_v: float) -> Alarm | None:
        seen: Alarm | None = None
        if voltage_v < self.low_v + self._hysteresis_v * (self._alarm == "low"):
            seen = "low"
        elif voltage_v > self.high_v - self._hysteresis_v * (self._alarm == "high"):
            seen = "high"
        if self._changed(seen != self._alarm):
            self._alarm, self._changed.count = seen, 0
        return self._alarm
