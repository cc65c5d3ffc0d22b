import json
import os
import shutil
import types

import pytest

from loadd.boards.catalog import load_board
from loadd.cli.main import main
from loadd.config.settings import Config, Realtime, Settings
from loadd.errors import Forbidden, Unavailable
from loadd.files import named_files
from loadd.loop.claims import Claims, folder_claim
from loadd.schema import build
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.sim.settings import SimSettings
from loadd.system import computer, doctor, findings
from loadd.system.computer import timing
from loadd.system.probe import probe


@pytest.fixture(autouse=True)
def untimed(monkeypatch):
    monkeypatch.setattr(computer, "timing", lambda *_: [])


@pytest.fixture
def command(tmp_path, capsys):
    def run(*words, config=""):
        (path := tmp_path / "loadd.toml").write_text(config)
        status = main(["doctor", "--sim", "--config", str(path), "--data", str(tmp_path), *words])
        return status, capsys.readouterr().out

    return run


def failures(found):
    failed = [each for each in found if each.result == "failed"]
    assert all(each.remedy for each in failed)
    return " ".join(each.detail for each in failed)


def test_a_sound_bench_passes_and_its_thermometers_are_listed(command):
    status, said = command()
    assert status == 0
    assert "28-000000000001 reads 23" in said
    assert said.endswith("No check failed.\n")


def test_a_failure_has_a_remedy_and_the_exit_status_1(command):
    status, said = command("--json", config='[[sim.faults]]\nname = "transistor-short"')
    report = json.loads(said)
    (failed,) = [each for each in report["checks"] if each["result"] == "failed"]
    assert (status, report["ok"]) == (1, False)
    assert "disconnect the battery" in failed["remedy"]


@pytest.mark.parametrize("name", named_files("boards"))
def test_no_board_draws_current(name):
    spec = load_board(name)
    host = SimHost(spec, SimSettings(), VirtualClock())
    found = list(probe(spec, host))
    assert {each.result for each in found} == {"ok"}
    assert any("They answer" in each.detail for each in found)
    assert host.circuit.peak_a < 0.001


@pytest.mark.parametrize(
    ("name", "fault", "blamed"),
    [
        ("load-12v", "voltage-adc-zeros", "voltage ADC"),
        ("load-12v", "current-adc-ones", "current ADC"),
        ("load-12v", "sensor-silent", "DS18B20"),
        ("pwm-load", "adc-zeros", "check input"),
    ],
)
def test_a_dead_part_is_named(name, fault, blamed):
    spec = load_board(name)
    host = SimHost(spec, SimSettings(), VirtualClock())
    host.circuit.inject(fault)
    assert blamed in failures(probe(spec, host))


def test_a_daemons_hardware_is_left_alone_and_the_daemon_is_asked(new_service, pi, monkeypatch):
    service = new_service()
    monkeypatch.setattr(doctor, "probe", None)
    found = {
        each.check: each for each in doctor.examine(service.config, service.status, pi.machine())
    }
    assert (found["daemon"].result, found["main: chips"].result) == ("ok", "ok")
    assert "200 Hz" in found["lateness"].detail


def test_a_service_that_fails_to_start_is_waited_out(command, tmp_path, monkeypatch):
    starting = Claims([folder_claim(tmp_path)])
    monkeypatch.setattr(doctor, "is_held", lambda _: starting.close())
    assert "They answer" in command()[1]


@pytest.mark.parametrize(("error", "result"), [(Forbidden, "warning"), (Unavailable, "failed")])
def test_a_daemon_that_cannot_be_asked_is_reported(error, result):
    def ask():
        raise error("No.")

    assert [each.result for each in doctor.from_daemon(ask)] == [result]


def test_a_real_bench_needs_its_boot_lines_a_reboot_and_its_nodes(pi, tmp_path, monkeypatch):
    monkeypatch.setattr(doctor, "probe", lambda *_: ())
    monkeypatch.setattr(doctor, "hardware_claims", lambda _: [])
    config = Config(build(Settings, {"storage": {"data": str(tmp_path)}}))
    strict = "/sys/module/pinctrl_bcm2835/parameters/persist_gpio_outputs"

    def failed():
        return failures(doctor.examine(config, None, pi.machine()))

    pi.put(strict, "Y\n")
    for part in ("lacks 'dtparam=strict_gpiod'", "has 'dtparam=spi=on'", "stays on", "spidev1.2"):
        assert part in failed()
    pi.install()
    assert "changed since the boot" in failed()
    pi.reboot()
    pi.put(strict, "N\n")
    for device in range(3):
        pi.put(f"/dev/spidev1.{device}", "")
    assert failed() == ""
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert "/dev/spidev1.0 may not be opened" in failed()


@pytest.mark.parametrize(("free_mb", "result"), [(5, "failed"), (50, "warning"), (500, "ok")])
def test_the_disk_is_judged_by_its_room(tmp_path, monkeypatch, free_mb, result):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: types.SimpleNamespace(free=free_mb * 10**6))
    assert computer.disk(tmp_path / "not/yet", try_writing=True).result == result
    assert list(tmp_path.iterdir()) == []


def test_a_data_folder_that_cannot_be_written_fails(tmp_path):
    (tmp_path / "file").touch()
    assert computer.disk(tmp_path / "file/data", try_writing=True).result == "failed"


@pytest.mark.parametrize(("late_ms", "result"), [(0.2, "ok"), (4, "warning"), (30, "failed")])
def test_lateness_is_judged_against_the_tick_and_the_cut_off(late_ms, result):
    assert findings.lateness(late_ms, 200).result == result


def test_lateness_is_measured_even_without_priority(monkeypatch):
    waits = iter([(0.0001, 0)] * 390 + [(0.003, 0)] * 10)
    monkeypatch.setattr(computer.Pacer, "wait", lambda _: next(waits))
    priority, lateness = timing(Realtime(priority=0), 200)
    assert (priority.result, lateness.result) == ("warning", "warning")
    assert "3.00 ms" in lateness.detail
