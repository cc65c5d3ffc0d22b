import pytest

from benchmarks import faults
from benchmarks.regulation_charger import (
    CORNERS,
    LI_ION,
    NIMH,
    ChargerBench,
    charged,
    fault_rows,
    start,
)
from loadd.control.progress import State
from loadd.errors import NotNow


@pytest.mark.parametrize(
    ("target_a", "corner"), list(zip((0.1, 1.5, 0.4), CORNERS[::-2], strict=True))
)
def test_current_is_held_and_the_heat_is_shared(target_a, corner):
    settled_s, overshoot, error, share = start(target_a, "liion-2100", **corner)
    assert settled_s < 8
    assert overshoot < 0.05
    assert error < 1
    assert share < 0.6


def test_the_published_nimh_charge_ends_on_minus_dv():
    bench, (gentle, fast), error = charged(NIMH, "nimh-800")
    assert (gentle.end_reason, fast.end_reason) == ("voltage", "minus_dv")
    assert bench.top_v - bench.circuit.voltages_v[0] == pytest.approx(0.01, abs=0.004)
    assert bench.circuit.batteries[0].soc > 0.99
    assert bench.circuit.batteries[0].temperature_c > 30
    assert error < 0.002


@pytest.mark.parametrize("soc", [0.005, 0.96, 1])
def test_li_ion_goes_through_three_stages_and_never_passes_its_voltage(soc):
    bench, results, _ = charged(LI_ION, "liion-2100", soc=soc)
    assert [each.end_reason for each in results] == ["voltage", "voltage", "current"]
    assert 4.19 < bench.top_v < 4.2 * 1.005
    assert bench.circuit.batteries[0].soc == pytest.approx(1, abs=0.01)
    assert bench.circuit.hot_switches == 0


@pytest.mark.parametrize(
    ("until", "reason"),
    [
        ("full", "minus_dv"),
        ("dT/dt 1 degC/min", "dt_dt"),
        ("dV/dt 1 mV/min over 1 min", "plateau"),
        ("30 degC", "temperature"),
        ("10 %", "ah"),
    ],
)
def test_a_full_nickel_cell_is_soon_let_go(until, reason):
    _, (result,), _ = charged([f"Charge at 1C until {until}"], "nimh-800", soc=1)
    assert (result.end_reason, result.elapsed_s < 420) == (reason, True)


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({"max_voltage_v": 1.6}, "max_voltage"),
        ({"max_temperature_c": 27}, "max_temperature"),
        ({"max_time_s": 60}, "max_time"),
        ({"max_ah": 0.02}, "max_ah"),
    ],
)
def test_a_stages_limit_aborts_the_charge_even_in_the_hold_off(limits, reason):
    stage = {"step": "Charge at 1C until -dV 10 mV after 1 h", "limits": limits}
    progress, _, results = ChargerBench(soc=0.97).run(stage, "Charge at C/20 for 1 h")
    assert (progress.state, progress.end_reason, len(results)) == (State.FAULTED, reason, 1)


def test_too_much_current_aborts_a_stage():
    stage = {"step": "Drive at 80 % for 1 min", "limits": {"max_current_a": 1}}
    assert ChargerBench().run(stage)[0].end_reason == "max_current"


@pytest.mark.parametrize(("capacity_ah", "most_a"), [(0.3, 0.3), (3, 1.5)])
def test_a_hold_on_a_flat_cell_gives_1c_at_most(capacity_ah, most_a):
    bench = ChargerBench("liion-2100", soc=0.2)
    battery = {"chemistry": "li-ion", "capacity_ah": capacity_ah}
    assert bench.run("Hold at 4.2 V for 20 s", battery=battery)[0].state is State.FINISHED
    assert bench.circuit.peak_a == pytest.approx(most_a, rel=0.04)


def test_a_hold_below_the_cells_voltage_passes_no_current():
    bench = ChargerBench("liion-2100", soc=0.9)
    assert bench.run("Hold at 3.8 V until C/20")[0].end_reason == "current"
    assert bench.circuit.peak_a < 0.001


def test_a_discharge_follows_a_charge_and_each_is_counted_apart():
    bench = ChargerBench("liion-2100", soc=0.97)
    steps = "Charge at 1 A until 4.2 V", "Discharge at 4.5 ohm for 1 min", "Charge at 1 A for 9 s"
    progress, _, results = bench.run(*steps, "Rest for 5 s", limits={"max_voltage_v": 4.2})
    assert progress.state is State.FINISHED, progress.end_message
    assert results[1].discharge_ah == pytest.approx(4.15 / 4.6 / 60, rel=0.01)
    net_ah = progress.totals.discharge_ah - progress.totals.charge_ah
    assert net_ah == pytest.approx(bench.circuit.batteries[0].drawn_ah, rel=0.005)
    assert bench.circuit.hot_switches == 0


def test_a_source_that_runs_out_warns_and_stores_up_no_surge():
    bench = ChargerBench("gel-6v-4ah", soc=0.6, lead_resistance_ohm=1.0)
    progress = bench.begin("Charge at 1.5 A for 1 min", battery={}, limits={"max_voltage_v": 9})
    bench.wait(11)
    assert "drive ran out" in progress.warnings[0]
    assert 0.9 < bench.circuit.current_a < 1.4
    bench.change(setpoint=0.1)
    bench.wait(1.5)
    assert bench.circuit.current_a == pytest.approx(0.1, abs=0.002)


def test_a_fixed_drive_gives_a_steady_current_for_calibrating():
    bench = ChargerBench(soc=0.5)
    progress = bench.begin("Charge at 0.1 A for 6 s", "Drive at 50 % for 1 min")
    bench.wait(8)
    assert progress.state is State.RUNNING, progress.end_message
    assert bench.circuit.peak_a == pytest.approx(0.7, abs=0.07)
    for name, true in ("voltage", bench.circuit.poles_v[0]), ("current", bench.circuit.current_a):
        code = bench.controller().reading.codes[bench.spec.inputs()[name].code]
        assert bench.spec.scale(name).value(code) == pytest.approx(true, abs=0.005)


@pytest.mark.parametrize("fault", ["battery-removed", "battery-reversed"])
def test_a_missing_or_reversed_cell_cannot_start(fault):
    bench = ChargerBench()
    bench.circuit.inject(fault)
    bench.wait(0.05)
    with pytest.raises(NotNow, match="No battery is connected, or it is reversed"):
        bench.begin(*NIMH)


@pytest.mark.parametrize("row", list(fault_rows([1.0], [4.503])), ids=lambda row: row.fault)
def test_each_fault_switches_off_in_time(row):
    worst, met = faults.run(row)
    assert met, worst


def test_a_wild_reading_does_not_disturb_a_charge():
    bench = ChargerBench()
    progress = bench.begin("Charge at 1 A for 1 min")
    for _ in range(18):
        bench.wait(0.31)
        bench.circuit.inject("adc-wild")
    assert progress.state is State.RUNNING, progress.end_message
    assert bench.circuit.current_a == pytest.approx(1, rel=0.005)
