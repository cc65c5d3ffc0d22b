"""A board's DS18B20 sensors, reduced to the one temperature that rules."""

import math
from dataclasses import dataclass
from typing import Annotated

from drivers.ds18b20 import Ds18b20Bus, Temperature
from drivers.host import Host
from loadd.boards.wiring import Pin, w1_overlay
from loadd.control.signals import Cause, Thermal
from loadd.schema import Between

_MOST_AGE_S = 8.0
_REFRESH_S = 0.1


@dataclass(frozen=True)
class ThermometersSpec:
    pin: Pin = 4
    power_stage: tuple[str, ...] = ()  # sensor ids; none means every sensor but the ambient one
    ambient: str | None = None
    max_temperature_c: Annotated[float, Between(20, 120)] = 100.0  # a DS18B20 ends at 125


def _plain_id(name: str) -> str:
    return name.lower().removeprefix("28-")


class Thermometers:
    def __init__(self, host: Host, spec: ThermometersSpec) -> None:
        self._spec = spec
        self._bus = Ds18b20Bus(host)
        self._guarded = [_plain_id(each) for each in spec.power_stage]
        self._ambient = _plain_id(spec.ambient or "")
        self._thermal = Thermal()
        self._made_s = -math.inf

    def read(self, now_s: float) -> Thermal:
        if now_s - self._made_s >= _REFRESH_S:
            self._thermal, self._made_s = self._judge(now_s), now_s
        return self._thermal

    def _judge(self, now_s: float) -> Thermal:
        sensors = self._bus.sensors
        # In this order, since another thread may finish a first reading in between.
        starting = {name for name, sensor in sensors.items() if sensor.is_starting}
        found = {name: sensor.latest for name, sensor in sensors.items()}
        valid_c = {
            name: each.value_c
            for name, each in found.items()
            if each.value_c is not None and now_s - each.time_s < _MOST_AGE_S
        }
        guarded = self._guarded or [name for name in found if name != self._ambient]
        stage_c = [valid_c[name] for name in guarded if name in valid_c]
        value_c, ambient_c = max(stage_c, default=None), valid_c.get(self._ambient)
        if not self._ambient and not self._guarded and len(stage_c) > 1:
            ambient_c = min(stage_c)
        if self._thermal.value_c is None and starting.intersection(guarded):
            value_c = None  # or a run could start on the room's temperature alone
        sustained_c = max(
            (found.get(name, Temperature()).sustained_c for name in guarded), default=-math.inf
        )
        by_name = {"power_stage": value_c, "ambient": ambient_c}
        return Thermal(
            value_c,
            sustained_c,
            ambient_c,
            {name: each for name, each in by_name.items() if each is not None},
            self._fault(guarded, starting.union(valid_c)),
        )

    def _fault(self, guarded: list[str], sound: set[str]) -> Cause | None:
        if not guarded:
            return Cause(
                "temperature_sensor",
                "No DS18B20 thermometer is on the 1-wire bus. It needs a 4.7 kOhm pull-up, and "
                f"'{w1_overlay(self._spec.pin)}' in /boot/firmware/config.txt.",
            )
        if silent := [name for name in guarded if name not in sound]:
            return Cause(
                "temperature_sensor",
                f"The DS18B20 thermometer 28-{silent[0]} gives no valid temperature. Check its "
                "wiring. If it has left the bus, cut its power: a reboot is not enough.",
            )
        return None
