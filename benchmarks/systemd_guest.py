"""The trials that benchmarks/systemd_vm.py runs, as root, inside its virtual machine."""

import contextlib
import os
import signal
import stat
import subprocess
import sys
import time
from pathlib import Path
from subprocess import PIPE, STDOUT

from loadd.boards.catalog import load_board
from loadd.client import Client, Unreachable
from loadd.config.settings import SYSTEM_CONFIG, load_config
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock

BOOTS = Path("/root/boots")
DROP_IN = Path("/run/systemd/system/loadd.service.d/trial.conf")
# No driver is behind most of these nodes, so only EPERM means that the sandbox is in the way.
IN_SANDBOX = """
import ctypes, errno, glob, os
for node in glob.glob("/dev/trial-*"):
    try:
        os.close(os.open(node, os.O_RDWR | os.O_NONBLOCK))
        refused = False
    except OSError as error:
        refused = error.errno in (errno.EPERM, errno.EACCES)
    assert refused == node.endswith("other"), node
for node in ("/dev/i2c-0", "/dev/ttyS1"):
    os.close(os.open(node, os.O_RDWR | os.O_NONBLOCK))
assert not os.statvfs("/sys/class").f_flag & os.ST_RDONLY
assert os.access(".", os.W_OK) and os.statvfs("/etc").f_flag & os.ST_RDONLY
assert ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(256)) >= 0
open("/proc/sys/kernel/random/boot_id").read()
"""


def sh(command, status=0):
    done = subprocess.run(command, shell=True, stdout=PIPE, stderr=STDOUT, text=True)
    assert done.returncode == status, f"{command}: {done.returncode}\n{done.stdout}"
    return done.stdout


def unit(name):
    return sh(f"systemctl show --value --property {name} loadd").strip()


def until(check, timeout_s=300):
    ends_s = time.monotonic() + timeout_s
    while time.monotonic() < ends_s:
        with contextlib.suppress(Unreachable):
            if result := check():
                return result
        time.sleep(0.5)
    raise TimeoutError(check)


def true_current_a():
    config = load_config()
    host = SimHost(load_board("slow", config.folder), config.settings.sim, VirtualClock())
    assert host.memory(config.data_folder).recall()
    return host.circuit.current_a


def loaded(client, gaps):
    """Waits for the newest run to draw its current, with at least this many gaps behind it."""

    def drawing():
        run = next(client.runs())
        assert run.state in ("running", "paused"), run.end_message
        return len(run.gaps) >= gaps and run.state == "running" and run.current_a < -0.9 and run

    run = until(drawing)
    assert true_current_a() > 0.9
    return run


@contextlib.contextmanager
def resuming(client, title, reason):
    before = loaded(client, 0)
    time.sleep(6)  # past a commit
    yield
    after = loaded(client, len(before.gaps) + 1)
    assert (after.gaps[-1].reason, after.discharge_ah > before.discharge_ah) == (reason, True)
    print(f"{title}: resumed after a gap of {after.gaps[-1].duration_s:.0f} s ({reason})")


@contextlib.contextmanager
def drop_in(text):
    DROP_IN.parent.mkdir(exist_ok=True)
    DROP_IN.write_text(f"[Service]\n{text}\n")
    sh("systemctl daemon-reload")
    yield
    DROP_IN.unlink()
    sh("systemctl daemon-reload")


def ready(client):
    assert unit("ActiveState") == "active"
    assert sh("systemd-analyze verify /etc/systemd/system/loadd.service") == ""
    print(sh("systemctl --version").splitlines()[0], "and Python", sys.version.split()[0])
    print(sh("systemd-analyze security loadd").splitlines()[-1])
    loop = client.status().loop
    assert (loop.realtime, loop.memory_locked) == (True, True)
    assert Path(f"/proc/{loop.pid}").owner() == "loadd"
    print("Ready as the user loadd, with real-time priority and locked memory")


def new_run(client):
    """A third crash would interrupt the last one."""
    client.stop_all()
    until(lambda: client.status().channels[0].temperatures_c)
    client.start("Discharge at 1 A until 11 V", queue=True)


def sandbox(client):
    sh("modprobe i2c-stub chip_addr=0x27 && udevadm settle")
    majors = dict(line.split()[::-1] for line in sh("grep '[0-9]' /proc/devices").splitlines())
    nodes = {name: int(majors[name]) for name in ("spi", "gpiochip")}
    for name, major in (nodes | {"ama": 204, "usb": 188, "acm": 166, "other": 60}).items():
        os.mknod(f"/dev/trial-{name}", stat.S_IFCHR, os.makedev(major, 99))
    sh("chmod 666 /dev/trial-*")
    Path("/opt/sandbox.py").write_text(IN_SANDBOX)
    probe = "ExecStartPre=/usr/bin/python3 /opt/sandbox.py"
    with drop_in(probe), resuming(client, "systemctl restart", "restart"):
        sh("systemctl restart loadd")
    print("The sandbox lets SPI, GPIO, I2C and serial nodes through, and refuses another")


def await_restart(result):
    until(lambda: unit("SubState") == "auto-restart")
    assert unit("Result") == result
    assert true_current_a() < 0.02


def watchdog(client):
    with resuming(client, "SIGSTOP, then the watchdog", "crash"):
        os.kill(int(unit("MainPID")), signal.SIGSTOP)
        await_restart("watchdog")


def service_killed(client):
    with drop_in("ExecStopPost="), resuming(client, "SIGKILL, off with no ExecStopPost", "crash"):
        os.kill(int(unit("MainPID")), signal.SIGKILL)
        await_restart("signal")


def both_killed(client):
    with resuming(client, "SIGKILL to both, off by ExecStopPost", "crash"):
        Path("/sys/fs/cgroup/system.slice/loadd.service/cgroup.kill").write_text("1")
        assert true_current_a() > 0.9
        await_restart("signal")


def upgrades(client):
    old = (current := Path("/opt/loadd/current")).resolve()
    with resuming(client, "An upgrade that cannot start, put back", "restart"):
        assert "running again" in sh("/root/broken/systemd/install.sh", status=1)
    assert current.resolve() == old
    with resuming(client, "An upgrade", "restart"):
        sh("/root/newer/systemd/install.sh")
    assert current.resolve() != old
    pid = unit("MainPID")
    assert "up to date" in sh("/root/newer/systemd/install.sh")
    assert unit("MainPID") == pid


def bad_configuration():
    sound = SYSTEM_CONFIG.read_text()
    SYSTEM_CONFIG.write_text(f"bords = 1\n{sound}")
    sh("systemctl start loadd", status=1)
    until(lambda: unit("ActiveState") == "failed")
    assert unit("ExecMainStatus") == "2"
    SYSTEM_CONFIG.write_text(sound)
    print("A bad configuration fails once, and is not retried")


def by_hand():
    print(sh("loadd doctor; systemctl stop loadd"))
    assert (unit("Result"), true_current_a() < 0.02) == ("success", True)
    print(sh("loadd doctor; true"))
    bad_configuration()
    print(sh("echo a-long-password | loadd install --lan --admin ann"))
    with Client(token=sh("loadd token add ann 2>/dev/null")) as client:
        assert client.run(1).discharge_ah > 0
    print(sh("loadd install --undo"))
    assert unit("LoadState") == "not-found"
    assert Path("/var/lib/loadd/sim/loadd.sqlite3").exists()


def after_boot(client, reason):
    run = until(lambda: (run := loaded(client, 1)).gaps[-1].reason == reason and run)
    print(f"After the boot: resumed, with a gap of {run.gaps[-1].duration_s} s ({reason})")


def first_boot(client):
    for trial in (ready, new_run, sandbox, watchdog, service_killed, new_run, both_killed):
        trial(client)
    sh("systemctl reboot")


def second_boot(client):
    after_boot(client, "restart")
    Path("/proc/sysrq-trigger").write_text("b")  # a reset, with nothing written out


def third_boot(client):
    after_boot(client, "power_cut")
    upgrades(client)
    by_hand()
    print("Every trial has passed.")
    sh("systemctl poweroff")


if __name__ == "__main__":
    assert os.environ.get("LOADD_TRIAL_VM"), "This resets the computer. Use systemd_vm.py."
    boots = int(BOOTS.read_text()) if BOOTS.exists() else 0
    BOOTS.write_text(str(boots + 1))
    os.sync()
    try:
        (first_boot, second_boot, third_boot)[boots](Client())
    except Exception:
        print(sh("journalctl --unit loadd --lines 60 --no-pager"))
        raise
