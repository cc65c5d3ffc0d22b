"""Checks a board that no daemon holds. It is opened as for a run, but no run is ever started."""

import contextlib
from collections.abc import Iterator

from drivers.host import HardwareError, Host, W1Sensor
from loadd.boards.board import BoardSpec
from loadd.control.controller import Controller
from loadd.loop.rig import Rig
from loadd.system import findings
from loadd.system.findings import Finding, from_message

_WATCH_S = 2.5  # a scan of the 1-wire bus, and two conversions


def probe(spec: BoardSpec, host: Host) -> Iterator[Finding]:
    """Closes the host."""
    wiring = spec.wiring()
    if wiring.outputs or wiring.others:
        yield _pins(spec, host)
    try:
        rig = Rig([(spec, host)])
    except (HardwareError, OSError) as error:
        yield from_message(f"{spec.name}: chips", "failed", str(error))
    else:
        with contextlib.closing(rig):
            found = _watch(rig, spec, host)
        yield from found
    if wiring.w1_pin is not None:
        for sensor in host.w1_sensors():
            yield _thermometer(spec, sensor)
    host.close()


def _pins(spec: BoardSpec, host: Host) -> Finding:
    try:
        host.pin_factory()
    except HardwareError as error:
        return from_message(f"{spec.name}: GPIO", "failed", str(error))
    return Finding(f"{spec.name}: GPIO", "ok", "The pins can be opened.")


def _watch(rig: Rig, spec: BoardSpec, host: Host) -> list[Finding]:
    off_s = max((each.off_s for each in spec.ratings()), default=0.0)
    ends_s = host.now_s() + _WATCH_S + off_s
    while host.now_s() < ends_s or not (rig.controllers or rig.surveys):
        host.sleep(rig.period_s)
        rig.tick(host.now_s(), 0.0)
    found = [each for name, one in rig.controllers.items() for each in _channel(name, one)]
    for name, survey in rig.surveys.items():
        found.append(
            from_message(f"{name}: chips", "failed", survey.fault.message)
            if survey.fault
            else findings.monitor(name, len(survey.inputs))
        )
    return found


def _channel(name: str, controller: Controller) -> Iterator[Finding]:
    reading = controller.reading
    if fault := controller.alarm or (reading and reading.fault):
        yield from_message(f"{name}: chips", "failed", fault.message)
    elif reading:
        unseen = reading.below_window or reading.above_window
        yield findings.channel(name, None if unseen else reading.voltage_v, reading.current_a)
    if reading and reading.thermal.fault:
        yield from_message(f"{name}: temperature", "failed", reading.thermal.fault.message)
    elif reading:
        yield from findings.temperatures(name, reading.thermal.by_name)


def _thermometer(spec: BoardSpec, sensor: W1Sensor) -> Finding:
    """Only a warning: the channel's own check fails if it is one that guards it."""
    check = f"{spec.name}: DS18B20"
    try:
        return Finding(check, "ok", f"28-{sensor.id} reads {sensor.get_temperature():.1f} degC.")
    except Exception as error:  # w1thermsensor raises many kinds
        detail = f"28-{sensor.id} gives no temperature ({type(error).__name__})."
        return Finding(check, "warning", detail, "Check its three wires and the pull-up.")
