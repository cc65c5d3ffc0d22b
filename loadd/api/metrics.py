"""The bench's status in Prometheus's text format."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import APIRouter, Response
from prometheus_client import Metric, generate_latest
from prometheus_client.registry import Collector

from loadd.api.gate import Bench, needs
from loadd.control.progress import State
from loadd.errors import LoaddError
from loadd.service.service import Service
from loadd.views import ChannelStatus, MonitorStatus, Run, Status

router = APIRouter(tags=["bench"])
Point = tuple[str, dict[str, str], float | None]
_TEXT_FORMAT = "text/plain; version=0.0.4; charset=utf-8"
_HOUR_S = 3600  # Prometheus wants base units, so Ah and Wh become coulombs and joules
_HELP = {
    "build_info": "Always 1; the labels describe the daemon.",
    "loop_up": "1 while the control loop ticks.",
    "loop_realtime": "1 if the loop has real-time priority.",
    "loop_rate_hertz": "The loop's rate.",
    "loop_late_p99_seconds": "The 99th percentile of a tick's lateness.",
    "loop_ticks_total": "Ticks done.",
    "loop_missed_ticks_total": "Ticks skipped.",
    "loop_restarts_total": "Restarts of the control process.",
    "storage_fault": "1 while the disk is full or failing.",
    "queued_runs": "Runs that wait to start.",
    "voltage_volts": "The battery's voltage; absent with no valid reading.",
    "current_amperes": "The current, negative while discharging.",
    "power_watts": "The power, negative while discharging.",
    "temperature_celsius": "Each thermometer's reading.",
    "output_on": "1 while the channel drives a current.",
    "sensor_fault": "1 while a sensor of the channel has failed.",
    "alarm": "1 while the channel has an alarm.",
    "run_id": "The channel's present or last run.",
    "run_state": "1 for the state of that run.",
    "run_elapsed_seconds": "Its running time.",
    "run_discharge_coulombs": "The charge that it has drawn; 3600 make an Ah.",
    "run_discharge_joules": "The energy that it has drawn; 3600 make a Wh.",
    "run_charge_coulombs": "The charge that it has put in.",
    "run_charge_joules": "The energy that it has put in.",
    "monitor_fault": "1 while a monitor's readings are not to be believed.",
    "monitor_voltage_volts": "A watched battery's or rail's voltage.",
    "monitor_alarm": "1 while it is outside its window.",
}


@router.get(
    "/metrics",
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
    openapi_extra=needs("viewer"),
)
def get_metrics(bench: Bench) -> Response:
    """For Prometheus."""
    return Response(generate_latest(_Collector(bench)), media_type=_TEXT_FORMAT)


@dataclass(frozen=True)
class _Collector(Collector):
    service: Service

    def collect(self) -> Iterator[Metric]:
        families: dict[str, Metric] = {}
        for name, labels, value in _points(self.service):
            if value is not None:
                kind = "counter" if name.endswith("_total") else "gauge"
                family = Metric(f"loadd_{name.removesuffix('_total')}", _HELP[name], kind)
                families.setdefault(name, family).add_sample(f"loadd_{name}", labels, float(value))
        yield from families.values()


def _points(service: Service) -> Iterator[Point]:
    status = service.status()
    yield from _daemon(status)
    for channel in status.channels:
        yield from _channel(channel)
        if channel.last_run_id:
            with contextlib.suppress(LoaddError):  # a failing disk must not hide the rest
                yield from _run(channel.run or service.history.get(channel.last_run_id))
    for monitor in status.monitors:
        yield from _monitor(monitor)


def _daemon(status: Status) -> Iterator[Point]:
    loop = status.loop
    yield "build_info", {"version": status.version, "simulated": str(status.simulated).lower()}, 1
    yield "loop_up", {}, loop.ticking
    yield "loop_realtime", {}, loop.realtime
    yield "loop_rate_hertz", {}, loop.rate_hz
    yield "loop_late_p99_seconds", {}, loop.late_p99_ms / 1000
    yield "loop_ticks_total", {}, loop.ticks
    yield "loop_missed_ticks_total", {}, loop.missed_ticks
    yield "loop_restarts_total", {}, loop.restarts
    yield "storage_fault", {}, bool(status.storage_fault)
    yield "queued_runs", {}, len(status.queued)


def _channel(channel: ChannelStatus) -> Iterator[Point]:
    labels = {"channel": channel.name}
    yield "voltage_volts", labels, channel.voltage_v
    yield "current_amperes", labels, channel.current_a
    yield "power_watts", labels, channel.power_w
    yield "output_on", labels, channel.output_on
    yield "sensor_fault", labels, bool(channel.fault)
    yield "alarm", labels, bool(channel.alarm)
    for sensor, value_c in channel.temperatures_c.items():
        yield "temperature_celsius", labels | {"sensor": sensor}, value_c


def _run(run: Run) -> Iterator[Point]:
    labels = {"channel": run.channel}
    yield "run_id", labels, run.id
    for state in State:
        yield "run_state", labels | {"state": state.value}, run.state is state
    yield "run_elapsed_seconds", labels, run.elapsed_s
    yield "run_discharge_coulombs", labels, run.discharge_ah * _HOUR_S
    yield "run_discharge_joules", labels, run.discharge_wh * _HOUR_S
    yield "run_charge_coulombs", labels, run.charge_ah * _HOUR_S
    yield "run_charge_joules", labels, run.charge_wh * _HOUR_S


def _monitor(monitor: MonitorStatus) -> Iterator[Point]:
    yield "monitor_fault", {"board": monitor.board}, bool(monitor.fault)
    for each in monitor.inputs:
        labels = {"board": monitor.board, "input": each.name}
        yield "monitor_voltage_volts", labels, each.voltage_v
        yield "monitor_alarm", labels, bool(each.alarm)
