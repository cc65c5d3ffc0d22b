"""Which checks a bench gets. A daemon's hardware is left alone, and the daemon is asked."""

import contextlib
import time
from collections.abc import Callable, Iterator, Sequence

from drivers.host import Host
from drivers.linux import LinuxHost
from loadd.boards.board import BoardSpec
from loadd.boards.catalog import load_boards
from loadd.boards.wiring import check_clashes
from loadd.config.calibration import calibrated
from loadd.config.settings import Config
from loadd.errors import Forbidden, Unavailable
from loadd.loop.claims import Claims, folder_claim, hardware_claims, is_held
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.system import computer, findings
from loadd.system.findings import Finding, from_message
from loadd.system.machine import Machine
from loadd.system.probe import probe
from loadd.views import Status

AskDaemon = Callable[[], Status]
_STARTING_S = 20.0


def examine(config: Config, ask: AskDaemon, machine: Machine) -> Iterator[Finding]:
    boards = load_boards(config.settings.boards, config.folder)
    names = [folder_claim(config.data_folder)]
    if real := not config.settings.sim.enabled:
        check_clashes({spec.name: spec.wiring() for spec in boards})
        names += hardware_claims(spec.wiring() for spec in boards)
        yield computer.boot_config(machine, boards)
        yield computer.strict_gpiod(machine)
    if claims := _claim(names):
        with contextlib.closing(claims):
            yield from computer.device_nodes(machine, boards) if real else ()
            for spec in boards:
                yield from probe(calibrated(spec, config.data_folder), _host(spec, config))
        yield from computer.timing(config.settings.realtime, max(each.rate_hz for each in boards))
    else:
        yield from from_daemon(ask)
        yield from _thermometer_ids(boards) if real else ()
    yield computer.clock()
    yield computer.disk(config.data_folder, try_writing=claims is not None)


def from_daemon(ask: AskDaemon) -> Iterator[Finding]:
    try:
        status = ask()
    except Forbidden:
        detail = "A daemon holds the hardware, and needs a login to say how it is."
        remedy = "Add --token, with one from 'sudo loadd token add NAME', or stop the daemon."
        yield Finding("daemon", "warning", detail, remedy)
        return
    except Unavailable as error:
        remedy = "If it is starting, try again. Otherwise give its address with --url."
        yield Finding("daemon", "failed", str(error).partition(". ")[0] + ".", remedy)
        return
    loop = status.loop
    if not loop.ticking:
        detail = f"Its loop is not ticking. {loop.note or ''}".strip()
        yield Finding("daemon", "failed", detail, "Read 'journalctl -u loadd'.")
        return
    bench = "simulated" if status.simulated else "real"
    yield Finding("daemon", "ok", f"loadd {status.version} holds a {bench} bench, and was asked.")
    yield from _bench(status)
    yield findings.priority(None if loop.realtime else loop.note)
    yield findings.lateness(loop.late_p99_ms, loop.rate_hz)
    if status.storage_fault:
        yield from_message("storage", "failed", status.storage_fault.message)


def _claim(names: list[str]) -> Claims | None:
    """Keeps a daemon from starting meanwhile. None if one has the hardware already."""
    ends_s = time.monotonic() + _STARTING_S
    while True:
        with contextlib.suppress(Unavailable):
            return Claims(names)
        # A service that cannot open its board holds it for a moment at each try.
        if any(map(is_held, names)) or time.monotonic() > ends_s:
            return None
        time.sleep(0.05)


def _bench(status: Status) -> Iterator[Finding]:
    for each in status.channels:
        if problem := each.alarm or each.fault:
            yield from_message(f"{each.name}: chips", "failed", problem.message)
        else:
            yield findings.channel(each.name, each.voltage_v, each.current_a or 0.0)
        yield from findings.temperatures(each.name, each.temperatures_c)
    for monitor in status.monitors:
        if monitor.fault:
            yield from_message(f"{monitor.board}: chips", "failed", monitor.fault.message)
        else:
            yield findings.monitor(monitor.board, len(monitor.inputs))


def _thermometer_ids(boards: Sequence[BoardSpec]) -> Iterator[Finding]:
    """The kernel's list costs no traffic on the bus."""
    if any(spec.wiring().w1_pin is not None for spec in boards):
        for sensor in LinuxHost().w1_sensors():
            yield Finding("DS18B20", "ok", f"28-{sensor.id} is on the bus.")


def _host(spec: BoardSpec, config: Config) -> Host:
    if not config.settings.sim.enabled:
        return LinuxHost(config.settings.gpio.chip)
    host = SimHost(spec, config.settings.sim, VirtualClock(), config.folder)
    host.plan_faults()
    return host
