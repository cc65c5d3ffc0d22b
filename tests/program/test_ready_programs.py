"""Each ready program runs to its expected end on a board and a battery that suit it."""

from dataclasses import asdict

import pytest

from benchmarks.bench import Bench
from loadd.control.progress import State
from loadd.files import named_files, read_document
from loadd.program.document import parse_program

PROGRAMS = {name: read_document(path) for name, path in named_files("programs").items()}


def run(name, board, battery, soc, **program):
    bench = Bench(board, battery=battery, soc=soc)
    cell = bench.circuit.batteries[0]
    assert PROGRAMS[name].get("battery", {}).items() <= asdict(cell.file.rating()).items()
    program = {"battery": asdict(cell.file.rating()), "log_period_s": 60} | program
    progress, _, results = bench.run(*PROGRAMS[name]["steps"], **program)
    assert progress.state is State.FINISHED, progress.end_message
    return cell, progress, results


def reasons(results):
    return " ".join(each.end_reason for each in results)


@pytest.mark.parametrize("name", PROGRAMS)
def test_each_has_a_title_and_a_description(name):
    program = parse_program(PROGRAMS[name])
    assert program.name
    assert program.description.endswith(".")


@pytest.mark.parametrize(
    ("board", "battery", "soc", "cut_off_v"),
    [
        ("load-12v", "gel-12v-7ah", 0.15, 10.8),
        ("cell-analyser", "liion-2100", 0.1, 3.0),
        ("charger", "nimh-800", 0.1, 1.0),
    ],
)
def test_one_capacity_test_serves_every_chemistry(board, battery, soc, cut_off_v):
    _, _, (_, discharge, rest) = run("capacity", board, battery, soc)
    assert discharge.end_voltage_v == pytest.approx(cut_off_v, rel=0.01)
    assert rest.end_voltage_v > cut_off_v * 1.01


@pytest.mark.parametrize(
    ("name", "battery", "soc", "expected"),
    [
        ("charge-nimh", "nimh-800", 0.8, "voltage minus_dv time"),
        ("charge-nicd", "nicd-600", 0.9, "voltage minus_dv time"),
        ("charge-li-ion", "liion-2100", 0.85, "voltage voltage current"),
        ("charge-lifepo4", "lifepo4-1500", 0.9, "voltage voltage current"),
        ("charge-lead-acid", "gel-6v-4ah", 1, "voltage current time"),
    ],
)
def test_a_charge_fills_its_battery(name, battery, soc, expected):
    cell, _, results = run(name, "charger", battery, soc)
    assert reasons(results) == expected
    assert 0.98 < cell.soc < 1.02


@pytest.mark.parametrize("soc", [0.35, 0.7])
def test_storage_reaches_half_charge_from_either_side(soc):
    assert run("storage", "charger", "liion-2100", soc)[0].soc == pytest.approx(0.5, abs=0.03)


def test_cycles_give_a_result_for_each(tmp_path):
    small = named_files("batteries")["liion-2100"].read_text().replace("_ah = 2.2", "_ah = 0.1")
    (path := tmp_path / "small.toml").write_text(small.replace("hours = 0.06", "hours = 0.002"))
    cell, _, results = run("cycles", "charger", str(path), 0.5)
    capacities = {each.cycle: each.discharge_ah for each in results if each.step_type == "CR_DCH"}
    assert capacities == pytest.approx({1: 0.095, 2: 0.095, 3: 0.095}, rel=0.05)
    assert cell.soc > 0.97


def test_dc_resistance_shows_the_batterys_own():
    cell, _, (_, light, heavy, _) = run("dc-resistance", "cell-analyser", "nimh-800", 0.7)
    ohm = (light.end_voltage_v - heavy.end_voltage_v) / (light.end_current_a - heavy.end_current_a)
    assert ohm == pytest.approx(cell.resistance_ohm, rel=0.1)


def test_the_staircase_names_the_current_at_which_a_source_gives_way():
    _, progress, results = run("trip-point", "load-12v", "gel-12v-7ah", 0.08)
    assert reasons(results) == "time " * (len(results) - 1) + "trip"
    assert 1 < len(results) < 20
    assert f"{0.7 * len(results):.3g} A" in progress.end_message


def test_the_staircase_stops_at_the_users_limit():
    _, _, results = run("trip-point", "load-12v", "gel-12v-7ah", 1, limits={"max_current_a": 4})
    assert (len(results), results[-1].end_current_a) == (20, pytest.approx(-4, rel=0.01))


def test_the_intermittent_test_finishes_at_its_first_cut_off():
    _, progress, results = run("intermittent-aa", "cell-analyser", "alkaline-aa", 0.15)
    assert reasons(results) == "time " * (len(results) - 1) + "voltage"
    assert progress.cycle == 2
