import contextlib
import os
import sqlite3
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from loadd.cli import install
from loadd.cli.main import main
from loadd.errors import BadInput, Unavailable
from loadd.store import schema
from loadd.system import release

CLONE = Path(__file__).parents[2]
BOOT, CONFIG = "/boot/firmware/config.txt", "/etc/loadd/loadd.toml"


@pytest.fixture(autouse=True)
def source(tmp_path, monkeypatch):
    """Stands in for the clone. Writing to it makes a new version."""
    (file := tmp_path / "clone/loadd/code.py").parent.mkdir(parents=True)
    file.write_text("first")
    monkeypatch.setattr(release, "_SOURCE", tmp_path / "clone")
    return file


@pytest.fixture
def running(pi):
    pi.install()
    pi.reboot()
    pi.put("/var/lib/loadd/calibration-load-12v.json", "measured")
    return pi


def settings(pi):
    return tomllib.loads((pi / CONFIG).read_text())


def test_a_first_install_sets_everything_up_and_waits_for_the_reboot(pi, capsys):
    assert pi.install("--board", "pwm-load") == 0
    assert settings(pi)["boards"] == ["pwm-load"]
    assert settings(pi)["storage"]["data"] == "/var/lib/loadd"
    assert "\ndtoverlay=pwm,pin=12,func=4\n" in (pi / BOOT).read_text()
    unit = pi / "/etc/systemd/system/loadd.service"
    assert unit.read_bytes() == (CLONE / "systemd/loadd.service").read_bytes()
    assert (pi / str((pi / "/opt/loadd/current").readlink())).is_dir()
    assert pi.packages >= {"python3-lgpio", "python3-spidev", "python3-venv"}
    assert f"SupplementaryGroups={pi.memberships}\n" in unit.read_text()
    assert (pi.enabled, pi.active) == (True, False)
    assert "A reboot is needed" in capsys.readouterr().out


def test_a_second_install_changes_nothing(running, capsys):
    before = running.files()
    capsys.readouterr()
    running.install()
    assert (running.files(), running.commands) == (before, [])
    assert (said := capsys.readouterr().out).startswith("loadd is up to date.")
    assert "reboot" not in said


def test_the_reboot_is_asked_for_until_it_has_happened(pi, capsys):
    pi.install()
    capsys.readouterr()
    pi.install()
    assert "A reboot is needed" in capsys.readouterr().out
    assert not pi.active


@pytest.mark.parametrize("words", [("--board", "charger", "--lan", "--admin", "ann"), ("--undo",)])
def test_a_dry_run_tells_and_does_nothing(running, source, capsys, words):
    source.write_text("second")
    before = running.files()
    running.install("--dry-run", *words)
    assert (running.files(), running.commands) == (before, [])
    assert f"Would write {BOOT}" in capsys.readouterr().out


def test_an_upgrade_keeps_the_configuration_and_the_data(running, source):
    mine = '\ufeff# Mine.\r\n[storage]\r\ndata = "/var/lib/loadd"\r\n'.encode("utf-16-le")
    (running / CONFIG).write_bytes(mine)
    old = (running / "/opt/loadd/current").readlink()
    source.write_text("second")
    running.install()
    new = (running / "/opt/loadd/current").readlink()
    assert new != old
    assert [each.name for each in (running / "/opt/loadd/releases").iterdir()] == [new.name]
    assert (running / CONFIG).read_bytes() == mine
    assert (running / "/var/lib/loadd/calibration-load-12v.json").read_text() == "measured"
    stop = running.commands.index("systemctl stop loadd.service")
    assert any("pip install" in each for each in running.commands[:stop])
    assert running.active


@pytest.mark.parametrize("step", ["pip install", "import loadd"])
def test_a_build_that_fails_never_disturbs_the_service(running, source, step):
    before = running.files()
    source.write_text("second")
    running.failing = lambda command: step in command
    with pytest.raises(Unavailable, match=step):
        running.install("--lan")
    assert running.files() == before
    assert len(list((running / "/opt/loadd/releases").iterdir())) == 1
    assert not any("systemctl" in each for each in running.commands)


@pytest.mark.parametrize("words", [(), ("--lan", "--board", "charger")])
def test_an_upgrade_that_does_not_start_is_put_back(running, source, words):
    current = running / "/opt/loadd/current"
    before, old = running.files(), current.readlink()
    source.write_text("second")
    running.failing = lambda command: "systemctl start" in command and current.readlink() != old
    with pytest.raises(Unavailable, match="does not start"):
        running.install(*words)
    assert before.items() <= running.files().items()
    assert not (running / "/run/loadd-needs-reboot").exists()
    assert running.active


def test_a_database_that_a_failed_upgrade_converted_is_put_back(running, source, monkeypatch):
    def sql(script):
        path = running / "/var/lib/loadd/loadd.sqlite3"
        with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
            return [database.execute(each).fetchall() for each in script.split(";")]

    def converts_and_fails(command):
        is_new = "systemctl start" in command and current.readlink() != old
        return is_new and sql("DROP TABLE runs; PRAGMA user_version = 8")

    sql("PRAGMA journal_mode = WAL; CREATE TABLE runs AS SELECT 7.2; PRAGMA user_version = 7")
    old = (current := running / "/opt/loadd/current").readlink()
    monkeypatch.setattr(schema, "VERSION", 8)
    source.write_text("second")
    running.failing = converts_and_fails
    with pytest.raises(Unavailable):
        running.install()
    assert sql("PRAGMA user_version; SELECT * FROM runs") == [[(7,)], [(7.2,)]]
    assert not list((running / "/var/lib/loadd").glob("*.before-upgrade*"))


def test_another_board_takes_the_place_of_the_old_ones_lines(running, capsys):
    running.failing = lambda command: "systemctl start" in command  # its devices are not there yet
    running.install("--board", "pwm-load")
    assert "w1-gpio" not in (running / BOOT).read_text()
    assert "A reboot is needed" in capsys.readouterr().out


def test_undo_leaves_only_the_configuration_and_the_data(pi, capsys):
    before = pi.files()
    pi.install()
    pi.put("/var/lib/loadd/loadd.sqlite3", "runs")
    pi.reboot()
    pi.install("--undo")
    pi.reboot()
    left = pi.files()
    assert left.pop(pi / "/var/lib/loadd/loadd.sqlite3") == b"runs"
    assert left.pop(pi / CONFIG)
    assert (left, pi.enabled, pi.active) == (before, False, False)
    pi.install("--undo")
    assert capsys.readouterr().out.endswith("loadd is not installed.\n")


def test_a_simulated_bench_starts_at_once_and_keeps_its_data_apart(pi):
    before = (pi / BOOT).read_text()
    pi.install("--sim")
    assert (pi.active, (pi / BOOT).read_text()) == (True, before)
    assert settings(pi)["storage"]["data"] == "/var/lib/loadd/sim"
    pi.install("--no-sim")
    assert settings(pi)["storage"]["data"] == "/var/lib/loadd"


def test_a_terminal_is_offered_the_lan_and_then_makes_the_admin(pi, monkeypatch):
    answers = iter(["charger", "y", "ann"])
    monkeypatch.setattr(install, "_can_ask", lambda _: True)
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    pi.install()
    pi.install()  # which asks nothing
    assert (settings(pi)["boards"], settings(pi)["server"]["host"]) == (["charger"], "0.0.0.0")
    assert pi.users == ["ann"]


def test_with_no_terminal_the_lan_stays_locked_until_an_admin_is_named(pi, capsys):
    pi.install("--lan")
    assert "Nobody can log in yet" in capsys.readouterr().out
    pi.install("--admin", "ann")
    pi.install("--admin", "ann", "--no-lan")
    assert (pi.users, settings(pi)["server"]["host"]) == (["ann"], "127.0.0.1")


def test_a_private_configuration_stays_private(running):
    (running / CONFIG).chmod(0o640)
    running.install("--lan")
    assert (running / CONFIG).stat().st_mode & 0o777 == 0o640


def test_without_lgpio_it_installs_and_says_what_is_missing(pi, capsys):
    pi.offered.clear()
    pi.failing = lambda command: "lgpio>=0.2.2" in command
    assert pi.install() == 0
    assert "Warning: lgpio is missing" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "config", "message"),
    [
        (["--board", "load12v"], "", "load-12v"),
        (["--board", "load-12v", "--board", "charger"], "", "used twice"),
        (["--board", "/home/pi/mine.toml"], "", "--board mine"),
        ([], "bords = []", "loadd.toml: bords"),
        (["--undo", "--lan"], "", "no option"),
    ],
)
def test_bad_input_is_refused_before_any_change(pi, words, config, message):
    pi.put(CONFIG, config)
    before = pi.files()
    with pytest.raises(BadInput, match=message):
        pi.install(*words)
    assert (pi.files(), pi.commands) == (before, [])


def test_it_needs_root(monkeypatch, capsys):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(install, "carry_out", None)
    assert main(["install"]) == 1
    assert "sudo" in capsys.readouterr().err


def test_the_installer_and_every_board_need_only_the_standard_library():
    code = (
        "import loadd.cli.install, loadd.files as f, loadd.boards.catalog as c;"
        "[c.load_board(name).wiring() for name in f.named_files('boards')]"
    )
    done = subprocess.run([sys.executable, "-S", "-c", code], cwd=CLONE, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
