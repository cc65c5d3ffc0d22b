"""After off, measures that the current has stopped."""

import math

from loadd.control.confirm import Confirm
from loadd.control.signals import Cause, Reading
from loadd.program.ratings import Ratings


class OffCheck:
    def __init__(self, ratings: Ratings) -> None:
        self._ratings = ratings
        self._since_s = math.inf
        self._quiet, self._flowing = Confirm(), Confirm()
        self.stopped = False  # measured, or beyond measuring: either way the relays may open

    def switched_on(self) -> None:
        self._since_s, self.stopped = math.inf, False
        self._quiet.count = self._flowing.count = 0

    def check(self, reading: Reading) -> Cause | None:
        """A tick with the output off."""
        self._since_s = min(self._since_s, reading.time_s)
        overdue = reading.time_s - self._since_s >= self._ratings.off_s
        if reading.fault:
            self.stopped = self.stopped or overdue
        elif reading.fresh:
            flowing = reading.current_a != 0
            self.stopped = self._quiet(not flowing)
            if self._flowing(flowing and overdue):
                return Cause(
                    "current_not_stopping",
                    f"{abs(reading.current_a):.2f} A flows although the output is off. The "
                    "transistor may be shorted: disconnect the battery now.",
                )
        return None
