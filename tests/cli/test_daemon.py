import io
import subprocess

import pytest

from benchmarks.daemon import LOADD, eventually
from benchmarks.processes import true_circuit
from loadd.cli import guide


@pytest.fixture
def bench(new_daemon, monkeypatch):
    def start(*options, **more):
        daemon = new_daemon(*options, **more)
        monkeypatch.setenv("LOADD_URL", daemon.url)
        return daemon

    return start


def test_a_capacity_test_from_start_to_report(bench, loadd, tmp_path):
    bench("--speed", 20_000)
    step = "Discharge at 4 A until 11 V"
    found = loadd("run", step, "--battery", "gel-12v-7ah", "--log-period-s", 30, "--follow")
    assert (found.status, "finished (voltage)" in found.out) == (0, True)
    assert "running 1/1" in found.err
    assert step in loadd("runs").out
    assert loadd("export", "--out", tmp_path / "run.csv").status == 0
    again = loadd("import", tmp_path / "run.csv", "--battery", "gel-12v-7ah", "--json").json
    report = loadd("report", 1, "--html", tmp_path / "report.html", "--json").json
    assert again["discharge_ah"] == pytest.approx(report["capacity"]["measured_ah"], rel=0.001)
    assert "<polyline" in (tmp_path / "report.html").read_text()
    assert len(loadd("report", "--battery", "gel-12v-7ah", "--json").json["tests"]) == 2


def test_the_only_run_needs_no_naming(bench, loadd):
    bench()
    assert loadd("pause").status == 2
    assert loadd("run", "Discharge at 1 A until 11 V", "--name", "\x1b[2J").status == 0
    assert loadd("run", "Rest for 1 s").status == 2
    assert "waiting for run 1" in loadd("run", "Rest for 1 s", "--queue").out
    assert "\x1b" not in loadd("pause").out
    assert "paused" in loadd("status").out
    assert loadd("resume", "--json").json["state"] == "running"
    assert [each["state"] for each in loadd("stop", "--json").json] == ["stopped", "stopped"]


def test_with_no_daemon_the_message_says_how_to_start_one(bench, loadd):
    bench().kill()
    found = loadd("status")
    assert (found.status, "loadd serve" in found.err) == (1, True)


def serve_for_real(folder, *boards):
    words = ["serve", "--port=0", f"--data={folder}", *(f"--board={each}" for each in boards)]
    return subprocess.run([*LOADD, *words], capture_output=True, text=True, timeout=60)


def test_missing_hardware_is_an_error_that_names_the_device_and_the_boot_line(tmp_path):
    (tmp_path / "board.toml").write_text('based_on = "load-12v"\n[dac]\nbus = 6\n')
    found = serve_for_real(tmp_path, tmp_path / "board.toml")
    assert found.returncode == 1
    assert all(each in found.stderr for each in ("/dev/spidev6.2", "dtoverlay=spi6", "--sim"))


def test_boards_that_share_a_pin_are_refused(tmp_path):
    found = serve_for_real(tmp_path, "load-12v", "pwm-load")
    assert (found.returncode, "used twice" in found.stderr) == (2, True)


def test_calibration_corrects_a_gain_error_and_can_be_undone(bench, loadd, monkeypatch):
    daemon = bench(config="[sim]\nadc_gain = 1.03\nlead_resistance_ohm = 0.05\n")
    truth = true_circuit(daemon)

    def meter(question):
        if question.startswith("Next"):
            return ""
        eventually(lambda: truth().current_a > 0.5)
        return f"{truth().current_a * 1000:.2f} mA".replace(".", ",")

    monkeypatch.setattr(guide, "_answer", meter)
    assert loadd("calibrate", "current", "--table", "current_range1").status == 0
    run = daemon.client.start("Discharge at 2 A for 1 h")
    eventually(lambda: truth().current_a == pytest.approx(2, rel=0.002))
    assert len(run.calibration["current_range1"]) == 3
    assert "Stop it first" in loadd("calibrate", "undo").err
    daemon.client.stop_all()
    assert "as in its board file" in loadd("calibrate", "undo").out
    assert [each.id for each in daemon.client.runs()] == [run.id]


def test_calibration_refuses_implausible_points_and_measures_the_leads(bench, loadd, monkeypatch):
    daemon = bench(config="[sim]\nlead_resistance_ohm = 0.05\n")
    truth = true_circuit(daemon)
    monkeypatch.setattr("sys.stdin", io.StringIO("1.29\ntwelve\n12,9\n"))
    found = loadd("calibrate", "voltage")
    assert ("too far" in found.out, "Give a number" in found.out, found.status) == (True, True, 2)
    swapped = {"tables": {"voltage": [[1838100, 12.4], [4751186, 12.95]]}}
    assert daemon.http.patch("/api/v1/calibration/load-12v", json=swapped).status_code == 422

    def meter(_):
        eventually(lambda: daemon.channel().current_a == pytest.approx(-1, rel=0.005))
        return str(truth().voltage_v + 0.05 * truth().current_a)

    monkeypatch.setattr(guide, "_answer", meter)
    assert loadd("calibrate", "leads", "--at", 1).status == 0
    daemon.kill()
    run = daemon.start().client.start("Rest for 1 s")
    assert run.lead_resistance_ohm == pytest.approx(0.05, abs=0.005)


def test_a_fixed_drive_stays_under_the_guards(bench, loadd):
    daemon = bench()
    assert "codes" in loadd("calibrate", "drive", 50, "--seconds", 0.5).out
    found = loadd("calibrate", "drive", 100, "--seconds", 20)
    assert (found.status, "The guards stopped it" in found.out) == (1, True)
    assert not daemon.channel().output_on
