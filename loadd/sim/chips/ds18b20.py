"""A DS18B20, as w1thermsensor presents it."""

from collections.abc import Callable

FAULTS = ("hot", "silent", "unplugged", "nonsense", "starved", "reset")


class ResetValueError(Exception):
    """Named as in w1thermsensor, which is slow to import."""


class SimDs18b20:
    def __init__(self, sensor_id: str, true_c: Callable[[], float]) -> None:
        self.id = sensor_id
        self.fault: str | None = None
        self._true_c = true_c
        self._converted_c = true_c()

    def inject(self, fault: str | None) -> None:
        self.fault = fault

    def get_temperature(self) -> float:
        if self.fault in ("silent", "unplugged"):
            raise OSError("the sensor does not answer")
        # Each answer is one conversion old, as it is after a real read has blocked.
        found_c = self._converted_c
        self._converted_c = {
            "hot": 115.0,
            "nonsense": -109.9375,
            "starved": 127.9375,
            "reset": 85.0,
        }.get(self.fault or "", self._true_c())
        found_c = round(found_c * 16) / 16
        if found_c == 85:
            raise ResetValueError(self.id)
        return found_c
