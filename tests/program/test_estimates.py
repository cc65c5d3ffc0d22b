import pytest

from benchmarks.bench import Bench
from benchmarks.regulation_charger import LI_ION, NIMH, ChargerBench
from loadd.analysis import forecast
from loadd.analysis.estimates import Outlook, outlook, start_charge
from loadd.control.progress import Progress, State
from loadd.control.signals import Cause
from loadd.program.battery import Battery

LEAD = {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 7.2}
TWICE = {"repeat": 2, "steps": ["Rest for 5 s"]}


@pytest.mark.parametrize(
    ("battery", "voltage_v", "soc", "rough"),
    [
        (Battery("", "lead-acid", 6), 12.9, 1, False),
        (Battery("", "lead-acid", 6), 12.2, 0.5, False),
        (Battery("", "li-ion", 2), 7.6, 0.5, False),
        (Battery("", "li-ion"), 2.8, 0, False),
        (Battery("", "nimh"), 1.28, 0.5, True),
        (Battery("", "lifepo4", 4), 13.15, 0.5, True),
    ],
)
def test_the_charge_at_the_start(battery, voltage_v, soc, rough):
    found = start_charge(battery, voltage_v)
    assert (found.soc, found.rough) == (pytest.approx(soc, abs=0.06), rough)


@pytest.mark.parametrize("chemistry", [None, "lithium-primary", "nimh"])
def test_no_charge_is_guessed_without_a_curve_that_fits(chemistry):
    assert start_charge(Battery("", chemistry), 3.0) is None


@pytest.mark.parametrize(
    ("steps", "program", "left_s"),
    [
        (["Rest for 10 s", "Discharge at 1 A for 1 min"], {}, 68),
        (["Discharge at 2 A until 1 Ah"], {}, 1798),
        (["Discharge at 24 W until 12 Wh or for 1 h"], {}, 1798),
        (["Pulse at 2 A on 10 s off 30 s until 1 Ah"], {}, 7198),
        (["Discharge at 1 A until stopped"], {"limits": {"max_time_s": 100}}, 98),
        ([{"repeat": 3, "steps": ["Rest for 1 s", TWICE]}], {}, 31),
        (["Rest for 10 s then finish", "Rest for 1 h"], {}, 8),
        (["Discharge at 1 A until stopped"], {}, None),
        (["Rest for 10 s", "Discharge at 1 A until 11 V"], {}, None),
    ],
)  # fmt: skip
def test_time_left_after_two_seconds(steps, program, left_s):
    bench = Bench()
    plan = bench.plan(*steps, **program)
    progress = bench.start(plan)
    bench.wait(2)
    expected = Outlook(None, None)
    if left_s:
        expected = Outlook(pytest.approx(200 / (left_s + 2), 0.01), pytest.approx(left_s, 0.01))
    assert outlook(plan, progress) == expected


def forecasts(bench, *steps, **program):
    """The whole time as foretold at a quarter, a half and nine tenths, as shares of the truth."""
    plan = bench.plan(*steps, log_period_s=60, **program)
    progress, seen = bench.start(plan), []
    while bench.controller().running:
        seen.append((progress.elapsed_s, outlook(plan, progress).time_left_s))
        for _ in range(20):
            bench.tick(bench.rig.stride_s())
    assert outlook(plan, progress) == Outlook(100, 0)
    whole_s = progress.elapsed_s
    return [
        next((at_s + left_s) / whole_s for at_s, left_s in seen if at_s > share * whole_s)
        for share in (0.25, 0.5, 0.9)
    ]


@pytest.mark.parametrize("battery", [{}, LEAD, LEAD | {"capacity_ah": 12}])
def test_a_cut_off_is_foretold_ever_better_whatever_the_label_says(battery):
    early, middle, late = forecasts(Bench(), "Discharge at 3 A until 11 V", battery=battery)
    assert 0.7 < early < 1.8
    assert middle == pytest.approx(1, abs=0.2)
    assert late == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    ("battery", "soc", "steps"), [("nimh-800", 0.03, NIMH), ("liion-2100", 0.6, LI_ION)]
)
def test_a_charge_is_foretold(battery, soc, steps):
    assert forecasts(ChargerBench(battery, soc=soc), *steps) == pytest.approx([1] * 3, abs=0.15)


def test_a_million_steps_are_not_unrolled(monkeypatch):
    steps = [{"repeat": 1000, "steps": [{"repeat": 1000, "steps": ["Rest for 1 s"]}]}]
    plan, calls, step = Bench().plan(*steps), [], forecast.Forecast.step
    monkeypatch.setattr(forecast.Forecast, "step", lambda *args: calls.append(1) or step(*args))
    progress = Progress(State.PAUSED, step=250_001, elapsed_s=250_000, step_began_s=250_000)
    assert outlook(plan, progress) == Outlook(25, 750_000)
    assert outlook(plan, Progress.queued(plan)) == Outlook(0, 1e6)
    assert len(calls) < 20
    progress.become(State.STOPPED, Cause("stopped", ""))
    assert outlook(plan, progress) == Outlook(None, None)
