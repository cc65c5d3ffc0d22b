"""The real spidev extension and the real w1thermsensor, in a process that umockdev deceives."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from drivers.linux import LinuxHost
from loadd.boards.catalog import load_board
from loadd.sim.bench import SimHost
from loadd.sim.settings import SimSettings
from tests.drivers.umockdev_bed import LIBRARY, Bed

pytestmark = pytest.mark.skipif(not LIBRARY, reason="needs the Debian package umockdev")

W1_SLAVE = "91 01 4b 46 7f ff 0f 10 25 : crc=25 YES\n91 01 4b 46 7f ff 0f 10 25 t=25062\n"
PRELUDE = """
import json, time
from drivers.linux import LinuxHost
from loadd.boards.catalog import load_board
from loadd.boards.off import switch_off
from loadd.control.signals import Drive
from loadd.program.steps import Direction

spec, host = load_board("load-12v"), LinuxHost()

def read(board):
    began_s = time.monotonic()
    while True:
        time.sleep(0.005)
        reading = board.read(time.monotonic())
        if reading.fresh and reading.since_s > began_s and reading.thermal.value_c:
            return reading
"""


@pytest.fixture
def bed():
    bed = Bed()
    yield bed
    bed.close()


@pytest.fixture
def circuit(bed):
    clock = LinuxHost()
    circuit = SimHost(load_board("load-12v"), SimSettings(junction_s=1e6), clock).circuit
    for (bus, device), chip in circuit.chips.items():
        bed.add_spi(f"/dev/spidev{bus}.{device}", chip)
    bed.add_file("/sys/bus/w1/devices/28-000000000001/w1_slave", W1_SLAVE)
    return circuit


def run(bed, script):
    return subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        env=bed.environment() | {"GPIOZERO_PIN_FACTORY": "mock"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        timeout=60,
    )


def test_the_board_reads_and_drives_and_the_dac_outlives_its_process(bed, circuit):
    done = run(
        bed,
        "board = spec.open(host)\n"
        "idle = read(board)\n"
        "board.write(Drive(Direction.DISCHARGE, 1.875), False)\n"
        "print(json.dumps([idle.board_v, idle.thermal.value_c, read(board).board_a]))",
    )
    assert done.returncode == 0, done.stderr
    idle_v, temperature_c, current_a = json.loads(done.stdout)
    assert idle_v == pytest.approx(12.9, abs=0.001)
    assert temperature_c == 25.0625
    assert circuit.dac_code == 0x7800
    assert circuit.current_a > 0.3
    assert current_a == pytest.approx(-circuit.current_a, rel=0.1)  # it warms in real time


def test_switch_off_zeroes_a_dac_that_was_left_on(bed, circuit):
    circuit.set("dac_code", 0x7800)
    done = run(bed, "print(switch_off(spec.circuit_wiring(), host))")
    assert done.stdout == "[]\n", done.stderr
    assert circuit.current_a == 0


def test_a_missing_device_is_named_with_its_boot_line(bed):
    done = run(bed, "spec.open(host)")
    assert "/dev/spidev1.2" in done.stderr
    assert "dtoverlay=spi1-3cs,cs0_pin=8,cs1_pin=7,cs2_pin=5" in done.stderr
