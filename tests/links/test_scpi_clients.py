"""Two published drivers for the Rigol DL3000, unchanged, against a simulated daemon."""

import json
import subprocess
import sys

import pytest

from benchmarks.daemon import Daemon
from tests.links.lab import ROOT, scpi_port

PACKAGES = ["dcps==0.9.3", "instro==1.22.0"]
pytestmark = pytest.mark.timeout(900)  # the first run installs them


@pytest.fixture(scope="module")
def python():
    """Of an environment of their own, which later runs use again."""
    folder = ROOT / ".venv-scpi"
    python, stamp, wanted = folder / "bin/python", folder / "installed", f"{sys.version} {PACKAGES}"
    if not (python.exists() and stamp.exists() and stamp.read_text() == wanted):
        subprocess.run(
            [sys.executable, "-m", "venv", "--clear", "--without-pip", folder], check=True
        )
        pip = [sys.executable, "-m", "pip", "--python", python]
        subprocess.run([*pip, "install", "-q", "--no-compile", *PACKAGES], check=True)
        stamp.write_text(wanted)
    return python


@pytest.fixture(scope="module")
def daemon(python, tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("clients"), "--scpi-port", 0) as daemon:
        yield daemon


def drive(python, daemon, script):
    resource = f"TCPIP0::127.0.0.1::{scpi_port(daemon)}::SOCKET"
    command = [python, "-E", ROOT / "tests/links/scripts" / script, resource]
    # -E, so that it sees none of our packages, and keeps its byte code for the next run.
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def check_modes(daemon, seen):
    runs = list(daemon.client.runs())
    for unit in ("A", "ohm", "W", "V"):
        level, volts, amps = seen[unit]
        measured = {"A": amps, "ohm": volts / amps, "W": volts * amps, "V": volts}[unit]
        assert measured == pytest.approx(level, rel=0.001 if unit == "V" else 0.01)
        run = next(r for r in runs if r.name == "SCPI load" and r.setpoint_unit == unit)
        assert (run.setpoint, run.state) == (pytest.approx(level), "stopped")
        assert run.voltage_v == pytest.approx(volts, abs=0.02)
    assert seen["off_a"] == 0


def test_dcps(python, daemon):
    seen = drive(python, daemon, "with_dcps.py")
    check_modes(daemon, seen)
    assert seen["identity"].startswith("loadd,load-12v,")
    assert seen["functions"] == ["CC", "CR", "CP", "CV"]
    assert seen["inputs"] == [True, False] * 4
    assert seen["error"] == '0,"No error"'


def test_instro(python, daemon):
    seen = drive(python, daemon, "with_instro.py")
    check_modes(daemon, seen)
    assert "0.15 to 14 A" in seen["refusal"]
    test = next(daemon.client.runs())
    assert (test.name, test.started_by) == ("SCPI battery test", "scpi")
    assert (test.state, test.end_reason) == ("finished", "ah")
    assert test.discharge_ah == pytest.approx(0.002, rel=0.03)
