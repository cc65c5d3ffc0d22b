"""A PID controller that does not wind up."""

from dataclasses import dataclass
from typing import Annotated

from loadd.schema import Between

_MOST_PER_UPDATE = 0.9  # of the error, so that a long tick cannot make the integrator overshoot


@dataclass(frozen=True)
class Gains:
    """The error is linearised into the drive's own unit first, so gains suit every current."""

    kp: Annotated[float, Between(0, 0.3)] = 0.0
    ki_per_s: Annotated[float, Between(0.01, 500)] = 40.0
    kd_s: Annotated[float, Between(0, 0.001)] = 0.0


class Pid:
    def __init__(self, gains: Gains) -> None:
        self.gains = gains
        self._integral = self._error = 0.0

    def reset(self) -> None:
        self._integral = self._error = 0.0

    def update(self, error: float, dt_s: float, least: float, most: float) -> float:
        gains = self.gains
        fast = gains.kp * error + gains.kd_s * (error - self._error) / max(dt_s, 0.005)
        self._error = error
        integral = self._integral + error * min(gains.ki_per_s * dt_s, _MOST_PER_UPDATE)
        self._integral = min(max(integral, least), most)
        return min(max(self._integral + fast, least), most)
