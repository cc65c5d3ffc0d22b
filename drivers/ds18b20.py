"""DS18B20 thermometers on the kernel's w1 bus. A read blocks, so each has a job of its own."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from drivers.host import Host, W1Sensor

PERIOD_S = 0.8  # a 12-bit conversion takes 0.75 s
_SCAN_PERIOD_S = 2.0
_FIRST_READ_S = 2.5  # sensors on two wires convert one after another
_RANGE_C = (-40.0, 125.0)
_POWER_ON_C = 85.0
_MOST_FALL_C = 15.0  # between two readings; no heatsink cools faster
_FORGET_S = 30.0


class Temperature(NamedTuple):
    value_c: float | None = None  # the last plausible reading
    time_s: float = -math.inf
    sustained_c: float = -math.inf  # three readings in a row were this hot, plausible or not


class Ds18b20:
    def __init__(self, sensor: W1Sensor, now_s: Callable[[], float]) -> None:
        self._sensor = sensor
        self._now_s = now_s
        self._recent_c: deque[float] = deque([-math.inf] * 3, maxlen=3)
        self.latest = Temperature()  # replaced whole, so another thread needs no lock
        self._excused_until_s = now_s() + _FIRST_READ_S

    @property
    def is_starting(self) -> bool:
        """Whether its first conversion is still under way."""
        return self._now_s() < self._excused_until_s

    def poll(self) -> None:
        self._read()
        self._excused_until_s = -math.inf

    def _read(self) -> None:
        value_c, time_s, _ = self.latest
        try:
            found_c = self._sensor.get_temperature()
            plausible = self._is_plausible(found_c)
        except Exception as error:  # one failed read must never end the polling
            if type(error).__name__ != "ResetValueError":
                return
            # 85 C is also what a sensor says after losing power. It counts as heat either way.
            found_c = _POWER_ON_C
            plausible = value_c is not None and abs(value_c - found_c) < 5
        if plausible:
            value_c, time_s = found_c, self._now_s()
        if plausible or found_c >= _POWER_ON_C:
            self._recent_c.append(found_c)
        self.latest = Temperature(value_c, time_s, min(self._recent_c))

    def _is_plausible(self, found_c: float) -> bool:
        """A rise is always believed; only a fall can hide danger."""
        if not _RANGE_C[0] <= found_c <= _RANGE_C[1]:
            return False
        if self.latest.value_c is None or self._now_s() - self.latest.time_s > _FORGET_S:
            return True
        return found_c > min(self.latest.value_c, *self._recent_c) - _MOST_FALL_C


class Ds18b20Bus:
    """Every sensor that has been seen on the bus, by id. One that vanishes stays, and ages."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self.sensors: dict[str, Ds18b20] = {}
        self._scan()
        host.every(_SCAN_PERIOD_S, self._scan)

    def _scan(self) -> None:
        present = {sensor.id: sensor for sensor in self._host.w1_sensors()}
        for sensor_id in sorted(present.keys() - self.sensors.keys()):
            driver = Ds18b20(present[sensor_id], self._host.now_s)
            # A newcomer takes the place of one that has gone.
            gone = sorted(self.sensors.keys() - present.keys())[:1]
            kept = {key: value for key, value in self.sensors.items() if key not in gone}
            self.sensors = kept | {sensor_id: driver}
            self._host.every(PERIOD_S, driver.poll)
