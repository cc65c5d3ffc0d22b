"""Signals to each process, and a full disk, judged on the simulated bench's true current.

The bench's state is in a file, so it holds its outputs when a daemon dies, as hardware does.
"""

import contextlib
import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.daemon import LOADD, Daemon, eventually
from benchmarks.faults import MOST_SURGE
from benchmarks.figures import describe_time, table
from drivers.linux import LinuxHost
from loadd.boards.catalog import load_board
from loadd.config.settings import load_config
from loadd.sim.bench import SimHost
from loadd.sim.circuit import FLOWING_A

STEADY_S = 3.0
PROGRAMS = {
    "load-12v": (2.0, {"steps": ["Discharge at 2 A until 11 V"]}),
    "pwm-load": (1.0, {"steps": ["Discharge at 1 A for 10 h"]}),
    "cell-analyser": (0.1, {"steps": ["Discharge at 100 mA for 10 h"]}),
    "charger": (0.5, {"steps": ["Charge at 500 mA for 1 h"], "limits": {"max_voltage_v": 4.2}}),
}


def true_circuit(daemon, board="load-12v"):
    """A function that gives the daemon's simulated circuit as it is now."""
    settings = load_config(daemon.folder / "loadd.toml").settings.sim
    host = SimHost(load_board(board), settings, LinuxHost())
    memory = host.memory(daemon.data)

    def truth():
        assert memory.recall()
        return host.circuit

    return truth


class Watched:
    """A daemon with a run at its setpoint, and a view of the truth underneath it."""

    def __init__(self, daemon, board, **program):
        self.daemon, self.current_a = daemon, PROGRAMS[board][0]
        self.truth = true_circuit(daemon, board)
        self.run_id = daemon.client.start(PROGRAMS[board][1] | program).id
        self.await_current()
        self.service_pid, self.control_pid = daemon.process.pid, daemon.control_pid

    def await_current(self):
        eventually(lambda: abs(self.truth().current_a / self.current_a - 1) < 0.03)

    def off_after_s(self, fault):
        """A fault that has to prepare returns the moment at which it struck."""
        began_s = time.monotonic()
        began_s = struck_s if isinstance(struck_s := fault(self), float) else began_s
        off = eventually(lambda: (now := self.truth()).current_a <= FLOWING_A and now, 30, 0.005)
        assert off.stopped_s > began_s
        return off.stopped_s - began_s


def signal_service(number, bench):
    os.kill(bench.service_pid, number)


def signal_control(number, bench):
    os.kill(bench.control_pid, number)


def stop_command(bench):
    bench.daemon.client.stop_all()


def freeze_in_a_rise(bench):
    """A slow gate is driven past its goal to hurry it, and a frozen loop leaves it so."""
    client = bench.daemon.client
    bench.off_after_s(lambda _: client.pause(bench.run_id))
    time.sleep(3)
    client.resume(bench.run_id)
    eventually(lambda: bench.truth().current_a > 0.2 * bench.current_a, period_s=0.001)
    signal_control(signal.SIGSTOP, bench)
    return time.monotonic()


def kill_both(bench):
    """As systemd's ExecStopPost follows it."""
    bench.daemon.kill()
    off = [*LOADD, "off", *bench.daemon.bench, *bench.daemon.options]
    subprocess.run(off, check=True, capture_output=True)


def fail_disk(bench):
    """No file of the service's can grow, or be written past its start."""
    resource.prlimit(bench.service_pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))


def mend_disk(bench):
    resource.prlimit(bench.service_pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


def fill_disk(bench):
    with contextlib.suppress(OSError), (bench.daemon.data / "filler").open("wb", 0) as file:
        while True:
            file.write(bytes(4096))


@contextlib.contextmanager
def small_disk(folder):
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=6m", "tmpfs", folder], check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


FAULTS = {
    "stop command": (0.1, stop_command),
    "SIGTERM to the service": (0.1, partial(signal_service, signal.SIGTERM)),
    "SIGKILL to the service": (0.1, partial(signal_service, signal.SIGKILL)),
    "SIGSTOP to the service": (10.0, partial(signal_service, signal.SIGSTOP)),
    "SIGTERM to the control process": (1.0, partial(signal_control, signal.SIGTERM)),
    "SIGKILL to the control process": (1.0, partial(signal_control, signal.SIGKILL)),
    "SIGSTOP to the control process": (1.0, partial(signal_control, signal.SIGSTOP)),
    "the same, while the current rises": (1.0, freeze_in_a_rise),
    "SIGKILL to both, then `loadd off`": (None, kill_both),
    "the disk fails": (10.0, fail_disk),
    "the disk fills": (10.0, fill_disk),
}


def trial(board, fault):
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        if fault is fill_disk:
            stack.enter_context(small_disk(Path(folder) / "data"))
        daemon = stack.enter_context(Daemon(folder, "--board", board))
        bench = Watched(daemon, board, resume=False)
        time.sleep(STEADY_S)
        return bench.off_after_s(fault), bench.truth().peak_a / bench.current_a


def main(boards=()):
    boards, rows, missed = boards or list(PROGRAMS), [], 0
    for name, (deadline_s, fault) in FAULTS.items():
        if fault is fill_disk and os.geteuid():
            rows.append([name, "", *["needs root, to mount a small disk"] * len(boards)])
            continue
        cells = []
        for board in boards:
            off_s, surge = trial(board, fault)
            own_s = load_board(board).ratings()[0].off_s
            late = deadline_s and off_s > deadline_s + (own_s if own_s > 0.1 else 0)
            missed += (miss := bool(late) or surge > MOST_SURGE)
            cells.append(f"{describe_time(off_s)}, peak {surge:.0%}" + " MISSED" * miss)
        rows.append([name, describe_time(deadline_s) if deadline_s else "", *cells])
    print(f"\nProcess faults: off after\n\n{table(['Fault', 'At most', *boards], rows)}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
