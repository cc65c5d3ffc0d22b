import csv
import re
from itertools import pairwise

import pytest

PROGRAM = 'name = "Prüfung"\nsteps = ["Discharge at 4 Ω for 10 s"]\n\n[battery]\ncells = 6\n'


def test_the_export_is_valid_and_integrates_to_the_run_s_own_charge(loadd, tmp_path):
    import bdf

    path = tmp_path / "run.bdf.csv"
    run = loadd("simulate", "Discharge at 1.4 A until 11 V", "--out", path, "--json").json
    assert (run["state"], run["end_reason"]) == ("finished", "voltage")
    assert run["discharge_ah"] == pytest.approx(5.24, rel=0.05)
    verdict = bdf.validate(str(path))
    assert (verdict["ok"], verdict["time_stats"]["monotonic"]) == (True, True)
    rows = [
        {label: float(cell) for label, cell in row.items() if label != "Step Type"}
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    assert max(row["Current / A"] for row in rows) == 0
    moved_ah = sum(
        (a["Current / A"] + b["Current / A"]) * (a["Test Time / s"] - b["Test Time / s"]) / 7200
        for a, b in pairwise(rows)
    )
    assert moved_ah == pytest.approx(run["discharge_ah"], rel=0.002)
    assert path.read_text().endswith("\n")
    assert rows[-1]["Discharging Capacity / Ah"] == pytest.approx(run["discharge_ah"])
    assert rows[-1]["Voltage / V"] == pytest.approx(11, abs=0.005)
    assert loadd("replay", path, "--json").json["discharge_ah"] == pytest.approx(moved_ah)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_files_saved_by_notepad_load_like_clean_ones(loadd, tmp_path, encoding):
    program, config = tmp_path / "program.toml", tmp_path / "loadd.toml"
    program.write_bytes(PROGRAM.replace("\n", "\r\n").encode(encoding))
    config.write_bytes("[sim]\r\nsoc = 0.5  # halb voll, grün\r\n".encode(encoding))
    run = loadd("simulate", program, "--config", config, "--json").json
    assert (run["name"], run["setpoint"], run["state"]) == ("Prüfung", 4, "finished")
    assert run["start_voltage_v"] < 12.5


def test_a_c_rate_takes_the_simulated_battery_s_capacity(loadd):
    run = loadd("simulate", "Discharge at C/100 for 1 s", "--battery", "gel-12v-286ah", "--json")
    assert run.json["setpoint"] == pytest.approx(2.86)


def test_a_ready_program_runs_by_name(loadd):
    assert "Discharge at 1C for 1 s" in loadd("simulate", "dc-resistance").out


def test_a_program_for_one_chemistry_gets_a_simulated_battery_of_it(loadd):
    found = loadd("simulate", "charge-nicd", "--board", "charger", "--soc", 0.9, "--json").json
    assert (found["battery"]["chemistry"], found["state"]) == ("nicd", "finished")


def test_a_fault_gives_exit_status_1(loadd):
    found = loadd("simulate", "Discharge at 4 A until stopped", "--soc", 0.2, "--json")
    assert (found.status, found.json["end_reason"]) == (1, "min_voltage")


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["Discharge at -1 A until 11 V"], "negative"),
        (["Discharge at 1 A until 13.5 V"], "already passed"),
        (["Discharge", "at", "1", "A"], "in quotes"),
        (["Rest until stopped"], "Give it a time"),
        (["missing.toml"], "missing.toml"),
        (["capasity"], "Did you mean 'capacity'"),
        (["Rest for 1 s", "--soc", "2"], "from 0 to 1"),
        (["Rest for 1 s", "--board", "load12v"], "Did you mean 'load-12v'"),
        (["Rest for 1 s", "--board", "string-monitor"], "only monitors"),
        (["Rest for 1 s", "--battery", "liion-2100"], "sees only"),
        (["Rest for 1 s", "--out", "/nowhere/x.csv"], "/nowhere/x.csv"),
    ],
)
def test_bad_input_gives_exit_status_2_and_a_cause(loadd, words, says):
    found = loadd("simulate", *words)
    assert (found.status, found.out) == (2, "")
    assert says in found.err


def test_a_small_power_needs_no_cut_off_on_a_wide_board(loadd):
    words = ["Discharge at 2 W for 5 s", "--board", "pwm-load", "--cells", 1, "--json"]
    assert loadd("simulate", *words).json["state"] == "finished"


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("steps =\N{NO-BREAK SPACE}['Rest for 1 s']", "no-break"),
        ("steps = ['Rest for 1 s']\nbattery.cells = '6'", "battery.cells: must be a whole number"),
    ],
)
def test_a_mistake_in_a_program_s_file_names_the_file(loadd, tmp_path, text, says):
    (path := tmp_path / "mine.toml").write_text(text)
    assert re.search(f"mine.toml: .*{says}", loadd("simulate", path).err)
