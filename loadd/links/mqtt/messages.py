"""What a bench publishes, and how Home Assistant is to show it."""

import json
import re
from collections.abc import Iterator
from typing import Any

from loadd import __version__
from loadd.views import ChannelStatus, MonitorStatus, Run

Body = dict[str, Any]
_TOTALS = ("elapsed_s", "discharge_ah", "discharge_wh", "charge_ah", "charge_wh")
_RUN_KEYS = (
    "step",
    "step_text",
    "setpoint",
    "setpoint_unit",
    *_TOTALS,
    "end_reason",
    "end_message",
)
_CLASSES = {
    "V": "voltage",
    "A": "current",
    "W": "power",
    "°C": "temperature",
    "Wh": "energy",
    "s": "duration",
}
_SENSORS = {
    "voltage_v": ("voltage", "V"),
    "current_a": ("current", "A"),
    "power_w": ("power", "W"),
    "elapsed_s": ("run time", "s"),
    "discharge_ah": ("charge drawn", "Ah"),
    "discharge_wh": ("energy drawn", "Wh"),
    "charge_ah": ("charge put in", "Ah"),
    "charge_wh": ("energy put in", "Wh"),
    "state": ("state", None),
    "run_state": ("last run", None),
}


def slug(name: str) -> str:
    """Safe in a topic and in an id. Two names never give the same one."""
    return re.sub("[^a-zA-Z0-9-]", lambda match: f"_{ord(match[0]):x}_", name)


def channel_state(channel: ChannelStatus, run: Run | None) -> Body:
    """`run` is its present one, or else its last."""
    problem = channel.alarm or channel.fault
    return {
        "state": channel.state,
        "voltage_v": channel.voltage_v,
        "current_a": channel.current_a,
        "power_w": channel.power_w,
        "temperatures_c": channel.temperatures_c,
        "output_on": channel.output_on,
        "problem": problem and problem.message,
        "run_id": run and run.id,
        "run_state": run and run.state,
    } | {key: run and getattr(run, key) for key in _RUN_KEYS}


def monitor_state(monitor: MonitorStatus) -> Body:
    outside = [each.name for each in monitor.inputs if each.alarm]
    alarm = f"Outside its window: {', '.join(outside)}." if outside else None
    return {
        "voltages_v": {each.name: each.voltage_v for each in monitor.inputs},
        "weakest": monitor.weakest,
        "problem": monitor.fault.message if monitor.fault else alarm,
    }


class Discovery:
    """One device, with all of its entities in one message."""

    def __init__(self, bench: str, root: str, commands: bool) -> None:
        self._bench, self._root = bench, root
        self._entities: dict[str, Body] = {}  # it only grows, so a lost sensor keeps its history
        if commands:
            press = {"command_topic": f"{root}/command", "payload_press": '{"command": "stop"}'}
            self._add("stop", {"platform": "button", "name": "Stop everything"} | press)

    def note(self, topic: str, label: str, state: Body) -> None:
        """Add the entities that one state message feeds."""
        for key, entity in _entities(state):
            place = {"name": f"{label} {entity['name']}", "state_topic": f"{self._root}/{topic}"}
            self._add(f"{topic.replace('/', '_')}_{key}", entity | place)

    def message(self) -> Body:
        return {
            "device": {
                "identifiers": [f"loadd_{self._bench}"],
                "name": self._bench,
                "model": "loadd",
                "sw_version": __version__,
            },
            "origin": {"name": "loadd", "sw_version": __version__},
            "availability_topic": f"{self._root}/availability",
            "components": dict(self._entities),
        }

    def _add(self, key: str, entity: Body) -> None:
        self._entities[key] = entity | {"unique_id": f"loadd_{self._bench}_{key}"}


def _entities(state: Body) -> Iterator[tuple[str, Body]]:
    for key, (name, unit) in _SENSORS.items():
        if key in state:
            yield key, _sensor(name, f"value_json.{key}", unit, key in _TOTALS)
    for key, unit, noun in (
        ("temperatures_c", "°C", "temperature"),
        ("voltages_v", "V", "voltage"),
    ):
        for name in state.get(key, ()):
            value = f"value_json.{key}.get({json.dumps(name, ensure_ascii=False)})"
            yield f"{noun}_{slug(name)}", _sensor(f"{name} {noun}", value, unit, False)
    yield (
        "problem",
        {
            "platform": "binary_sensor",
            "name": "problem",
            "device_class": "problem",
            "value_template": "{{ 'ON' if value_json.problem else 'OFF' }}",
        },
    )


def _sensor(name: str, value: str, unit: str | None, is_total: bool) -> Body:
    sensor: Body = {"platform": "sensor", "name": name, "value_template": f"{{{{ {value} }}}}"}
    if unit:
        sensor["unit_of_measurement"] = unit
        sensor["state_class"] = "total_increasing" if is_total else "measurement"
        sensor["suggested_display_precision"] = {"s": 0, "°C": 1}.get(unit, 3)
    return sensor | ({"device_class": _CLASSES[unit]} if unit in _CLASSES else {})
