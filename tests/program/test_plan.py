import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadd.boards.catalog import load_board
from loadd.errors import BadInput
from loadd.program.document import parse_program
from loadd.program.plan import HOLD_TIME_LIMIT_S, make_plan
from loadd.program.steps import End, Mode, length, step_at

RATINGS = {name: load_board(name).ratings()[0] for name in ("load-12v", "pwm-load", "charger")}
LEAD = {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 7.2}
LI_ION = {"chemistry": "li-ion", "capacity_ah": 2}
NIMH = {"chemistry": "nimh", "cells": 4, "capacity_ah": 0.8}


def plan(board, *steps, **program):
    return make_plan(parse_program({"steps": list(steps), **program}), RATINGS[board])


def ends(step):
    return {until.end: until.value for until in step.untils}


def test_rates_cells_and_shares_follow_the_battery():
    step = plan("load-12v", "Discharge at C/5 until 1.85 V/cell or 50 %", battery=LEAD).steps[0]
    assert step.level == pytest.approx(1.44)
    assert ends(step) == pytest.approx({End.VOLTAGE: 11.1, End.AH: 3.6})


@pytest.mark.parametrize(
    ("board", "verb", "battery", "limits", "mode", "level"),
    [
        ("load-12v", "Discharge", LEAD, {}, Mode.CC, 0.36),
        ("load-12v", "Discharge", LEAD | {"capacity_ah": 1}, {}, Mode.CC, 0.15),
        ("load-12v", "Discharge", LEAD | {"capacity_ah": 400}, {}, Mode.CC, 14),
        ("charger", "Discharge", LI_ION, {}, Mode.CR, 4.5),
        ("charger", "Charge", LI_ION, {}, Mode.CC, 1),
        ("charger", "Charge", LI_ION | {"capacity_ah": 5}, {}, Mode.CC, 1.5),
        ("charger", "Charge", NIMH, {"max_current_a": 0.5}, Mode.CC, 0.5),
    ],
)
def test_the_usual_rate_is_kept_within_reach(board, verb, battery, limits, mode, level):
    step = plan(board, f"{verb} at the usual rate for 1 h", battery=battery, limits=limits).steps[0]
    assert (step.mode, step.level) == (mode, pytest.approx(level))


@pytest.mark.parametrize(
    ("level", "program", "cut_off_v"),
    [
        ("1 A", {}, 10.8),
        ("1 A", {"limits": {"min_voltage_v": 11.2}}, 11.2),
        ("10 A", {"lead_resistance_ohm": 0.05}, RATINGS["load-12v"].min_voltage_v + 0.5),
        ("2 ohm", {"lead_resistance_ohm": 0.1}, RATINGS["load-12v"].min_voltage_v / 0.95),
    ],
)
def test_empty_moves_to_what_the_board_can_see(level, program, cut_off_v):
    step = plan("load-12v", f"Discharge at {level} until empty", battery=LEAD, **program).steps[0]
    assert ends(step) == {End.VOLTAGE: pytest.approx(cut_off_v)}


def test_full_is_a_held_voltage_or_a_peak():
    lithium = plan("charger", "Charge at 1 A until full", battery=LI_ION)
    assert (lithium.steps[0].hold_v, ends(lithium.steps[0])) == (4.2, {End.CURRENT: 0.1})
    assert lithium.bounds["steps[0]"].step_time_s == 7200 + HOLD_TIME_LIMIT_S
    nickel = plan("charger", "Charge at 1C until full", battery=NIMH).steps[0]
    assert nickel.hold_v is None
    assert ends(nickel) == pytest.approx({End.MINUS_DV: 0.02, End.DT_DT: 2 / 60})


def test_a_default_limit_moves_to_the_edge_of_the_window():
    bounds = plan("load-12v", "Rest for 1 s", battery=LEAD).bounds["steps[0]"]
    ratings = RATINGS["load-12v"]
    assert (bounds.min_voltage_v, bounds.max_voltage_v) == (
        ratings.min_voltage_v,
        ratings.max_voltage_v,
    )


def test_a_steps_limits_can_only_tighten_the_runs():
    step = {"step": "Discharge at 1 A for 1 s", "limits": {"max_current_a": 2, "min_voltage_v": 11}}
    limits = {"max_current_a": 5, "min_voltage_v": 11.5}
    bounds = plan("load-12v", step, limits=limits).bounds["steps[0]"]
    assert (bounds.max_current_a, bounds.min_voltage_v) == (2, 11.5)


def test_a_charging_hold_always_has_a_time_limit():
    steps = "Hold at 4.2 V until stopped", "Hold at 4.2 V for 9 h"
    untimed, timed = plan("charger", *steps, battery=LI_ION).bounds.values()
    assert (untimed.step_time_s, timed.step_time_s) == (HOLD_TIME_LIMIT_S, math.inf)
    assert untimed.step_ah == pytest.approx(3.2)


def test_a_plan_names_the_circuits_that_it_needs():
    charge, discharge = "Charge at 1 A for 1 s", "Discharge at 4.5 ohm for 1 s"
    programs = [charge], [discharge], [charge, discharge], ["Rest for 1 s"]
    one, other, both, none = (plan("charger", *each, battery=LI_ION).circuits for each in programs)
    assert (len(one), len(other), len(both), len(none)) == (1, 1, 2, 0)


def test_constant_power_is_not_judged_at_the_floor_of_a_wide_window():
    assert plan("pwm-load", "Discharge at 10 W for 1 min").step_count == 1


@pytest.mark.parametrize(
    ("board", "step", "program", "complaint"),
    [
        ("load-12v", "Discharge at 15 A for 1 s", {}, "handles 0.15 to 14 A"),
        ("load-12v", "Discharge at 0.1 A for 1 s", {}, "handles 0.15 to 14 A"),
        ("load-12v", "Discharge at 160 W until 11 V", {}, "needs 14.55 A at 11 V"),
        ("load-12v", "Discharge at 1 A until 10.5 V", {}, "cannot see a cut-off"),
        ("load-12v", "Discharge at 10 A until 11 V", {"lead_resistance_ohm": 0.1}, "the leads"),
        ("load-12v", "Discharge at 1 A for 1 s", {"limits": {"min_voltage_v": 9}}, "a limit"),
        ("load-12v", "Discharge at 3 A for 1 s", {"limits": {"max_current_a": 2}}, "above the"),
        ("load-12v", "Discharge at 1C for 1 s", {}, "capacity_ah"),
        ("load-12v", "Discharge at 1 A until 2 V/cell", {}, "battery.cells"),
        ("load-12v", "Discharge at 1 A until empty", {}, "battery.chemistry"),
        ("load-12v", "Discharge at 1 A until full", {"battery": LEAD}, "only a charge"),
        ("load-12v", "Discharge at 1 A until -dV 5 mV", {}, "cannot end a discharge"),
        ("load-12v", "Charge at 1 A for 1 s", {}, "cannot charge"),
        ("load-12v", "Rest for 1 s", {"battery": LI_ION}, "sees only"),
        ("load-12v", "Rest until 1 Ah", {}, "no current flows"),
        ("load-12v", "Pulse at 1 A on 1 ms off 1 s for 1 h", {}, "so fast a pulse"),
        ("pwm-load", "Discharge at 1 A until 40 degC", {}, "no thermometer"),
        ("charger", "Charge at 1 A for 1 h", {}, "needs a ceiling"),
        ("charger", "Charge at 0.1 A for 1 h", {"battery": {"chemistry": "alkaline"}}, "primary"),
        ("charger", "Charge at 1 A until 4.3 V", {"battery": LI_ION}, "outside the limits"),
        ("charger", "Rest for 1 s", {"battery": LI_ION, "limits": {"max_voltage_v": 5}}, "never"),
        ("charger", "Charge at 2 A for 1 s", {"battery": LI_ION}, "to 1.5 A"),
        ("charger", "Charge at 1 W for 1 s", {"battery": LI_ION}, "Use A, V"),
        ("charger", "Charge at 1 A until empty", {"battery": LI_ION}, "only a discharge"),
        ("charger", "Charge at 1 A until trip", {"battery": LI_ION}, "only a load"),
        ("charger", "Discharge at 1 A until 3 V", {}, "Discharge at 4.5 Ohm"),
    ],
)
def test_what_a_board_cannot_run_is_refused(board, step, program, complaint):
    with pytest.raises(BadInput, match=complaint):
        plan(board, step, **program)


def unrolled(entries):
    for each in entries:
        yield from (
            [each] if isinstance(each, str) else list(unrolled(each["steps"])) * each["repeat"]
        )


ENTRIES = st.recursive(
    st.integers(1, 99).map("Rest for {} s".format),
    lambda inner: st.fixed_dictionaries(
        {"repeat": st.integers(1, 3), "steps": st.lists(inner, min_size=1, max_size=3)}
    ),
    max_leaves=5,
)


@given(st.lists(ENTRIES, min_size=1, max_size=3))
def test_one_index_finds_any_step_of_nested_repeats(entries):
    steps = parse_program({"steps": entries}).steps
    found = [step_at(steps, index) for index in range(length(steps))]
    assert [step.text for step, _ in found] == list(unrolled(entries))
    cycles = [cycle for _, cycle in found]
    assert cycles == sorted(cycles)
