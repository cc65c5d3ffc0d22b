import pytest

from benchmarks.bench import Bench
from benchmarks.regulation_charger import LI_ION, NIMH, ChargerBench
from loadd.control import admission
from loadd.control.progress import State
from loadd.errors import NotNow
from loadd.loop.rig import Rig

LOAD = ["Discharge at 3 A until 11 V"]


@pytest.mark.parametrize(
    ("step", "program", "fault", "complaint"),
    [
        ("Discharge at 1 A until 11 V", {}, "battery-removed", "No battery"),
        ("Discharge at 1 A until 11 V", {}, "transistor-short", "although the output is off"),
        ("Discharge at 1 A until 11 V", {}, "current-adc-zeros", "current ADC"),
        ("Discharge at 1 A until 13 V", {}, None, "already passed"),
        ("Discharge at 0.85 ohm until 11 V", {}, None, "lighter load"),
        ("Rest for 1 s", {"limits": {"max_voltage_v": 12}}, None, "outside the limits"),
        ("Rest for 1 s", {"limits": {"max_temperature_c": 20}}, None, "Let it cool"),
    ],
)
def test_a_start_is_refused(step, program, fault, complaint):
    bench = Bench()
    if fault:
        bench.circuit.inject(fault)
    bench.wait(0.2)
    with pytest.raises(NotNow, match=complaint):
        bench.begin(step, **program)


def test_a_cut_off_after_a_charge_is_not_judged_by_todays_voltage():
    bench = ChargerBench("liion-2100", soc=0.02)
    progress = bench.begin("Charge at 1 A for 1 h", "Discharge at 4.5 ohm until 3.5 V")
    assert progress.state is State.RUNNING


def interrupted(bench, steps, after_s, gap_s):
    """The plan and the progress of a run whose daemon went away, with a new one on the bench."""
    plan = bench.plan(*steps, log_period_s=60)
    progress = bench.start(plan)
    while progress.elapsed_s < after_s:
        assert progress.state is State.RUNNING
        bench.tick(bench.rig.stride_s())
    bench.rig.close()
    bench.clock.sleep(gap_s)
    bench.rig = Rig([(bench.spec, bench.host)])
    bench.wait(1)
    return plan, progress


def check(bench, plan, progress):
    controller = bench.controller()
    admission.check_unattended(plan, progress, controller.stage.ratings, controller.reading)


def swap(bench, soc):
    bench.circuit.batteries[0].soc = soc
    bench.clock.sleep(1)
    bench.wait(0.1)


@pytest.mark.parametrize(
    ("board", "battery", "soc", "steps", "after_s", "others"),
    [
        ("load-12v", "gel-12v-7ah", 1, LOAD, 10, [0.7]),
        ("load-12v", "gel-12v-7ah", 1, LOAD, 4000, [1, 0.03]),
        ("charger", "liion-2100", 0.1, LI_ION, 1500, [0.9, 0.03]),
        ("charger", "liion-2100", 0.8, LI_ION, 1500, [0.5]),
        ("charger", "nimh-800", 0.03, NIMH, 600, [0.005]),
        ("charger", "nimh-800", 0.6, NIMH, 1300, [0.01]),
        ("charger", "gel-6v-4ah", 0.75, ["Charge at 0.8 A until full"], 1500, [0.1]),
        ("charger", "nimh-800", 0.4, ["Discharge at 4.5 ohm until 1 V"], 1500, [1.2, 0.005]),
    ],
)
def test_only_the_same_battery_is_taken_up_unattended(board, battery, soc, steps, after_s, others):
    bench = (ChargerBench if board == "charger" else Bench)(battery=battery, soc=soc)
    plan, progress = interrupted(bench, steps, after_s, 0)
    for gap_s in 0, 60, 36_000:
        bench.clock.sleep(gap_s)
        bench.wait(1)
        check(bench, plan, progress)
    for other in others:
        swap(bench, other)
        with pytest.raises(NotNow):
            check(bench, plan, progress)
    bench.circuit.inject("battery-removed")
    bench.wait(0.1)
    with pytest.raises(NotNow, match="No battery"):
        check(bench, plan, progress)


@pytest.mark.parametrize(
    ("battery", "soc", "steps", "reason", "gap_s"),
    [("liion-2100", 0.85, LI_ION, "current", 0), ("nimh-800", 0.7, NIMH, "minus_dv", 600)],
)
def test_a_charge_goes_on_to_its_end_after_a_gap(battery, soc, steps, reason, gap_s):
    bench = ChargerBench(battery, soc=soc)
    plan, progress = interrupted(bench, steps, 900, gap_s)
    check(bench, plan, progress)
    bench.controller().start(plan, progress)
    list(bench.finish())
    cell = bench.circuit.batteries[0]
    assert (progress.state, progress.end_reason) == (State.FINISHED, reason)
    assert progress.totals.charge_ah == pytest.approx(-cell.drawn_ah, rel=0.003)
    assert cell.soc == pytest.approx(1, abs=0.01)
    assert bench.top_v < 4.2 * 1.005
