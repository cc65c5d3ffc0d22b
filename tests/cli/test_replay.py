import pytest


@pytest.mark.parametrize(("name", "ah"), [("3A", 19.387), ("1A", 18.005), ("0A5", 18.259)])
def test_lead_acid_recordings_give_their_reference_charge(loadd, recording, name, ah):
    run = loadd("replay", recording(f"pb12v_17ah_{name}.csv"), "--until", "10.8 V", "--json").json
    assert (run["end_reason"], run["discharge_ah"]) == ("voltage", pytest.approx(ah, rel=0.005))


def test_a_cycler_s_log_is_split_into_its_steps(loadd, recording):
    steps = loadd("replay", recording("liion_lgm50_0C5_cccv.csv"), "--json").json["step_results"]
    found = [each["discharge_ah"] for each in steps if each["step_type"] == "DCH"]
    assert found == pytest.approx([4.84215, 4.79992], rel=0.0005)


@pytest.mark.parametrize(
    ("name", "cells", "drop_mv", "peak_s"),
    [
        ("1s_1A_mc3000", 1, 3, 7242),
        ("4s_2A_ultraduo", 4, 6, 9230),
        ("5s_1A_topup_polaron", 5, 10, 697),
        ("4s_1A_bc6", 4, 15, 3410),
    ],
)
def test_minus_dv_ends_a_recorded_charge_after_its_peak(
    loadd, recording, name, cells, drop_mv, peak_s
):
    path, until = recording(f"nimh_{name}.csv"), f"-dV {drop_mv * 2 / 3:.3f} mV/cell"
    run = loadd("replay", path, "--until", until, "--cells", cells, "--json").json
    assert run["end_reason"] == "minus_dv"
    assert peak_s < run["elapsed_s"] < loadd("replay", path, "--json").json["elapsed_s"]


@pytest.mark.parametrize(
    ("tail", "reason", "minutes"),
    [
        ([(10.7, -1), (10.6, -1), (10.5, -1), (10.4, -1)], "voltage", 20),
        ([(10.7, -1), (11.9, 0), (12.0, 0)], "voltage", 20),
        ([(10.7, -1)], "voltage", 20),
        ([(10.7, -1), (11.0, -1), (10.9, -1)], "end_of_log", 22),
    ],
)
def test_a_cut_off_dates_from_its_first_row_and_one_wild_row_is_none(
    loadd, tmp_path, tail, reason, minutes
):
    rows = [(12.9 - n / 10, -1) for n in range(20)] + tail
    (path := tmp_path / "log.csv").write_text(
        "Test Time / s,Voltage / V,Current / A\n"
        + "".join(f"{n * 60},{volts:.2f},{amps}\n" for n, (volts, amps) in enumerate(rows))
    )
    run = loadd("replay", path, "--until", "10.8 V", "--json").json
    assert (run["end_reason"], run["discharge_ah"]) == (reason, pytest.approx(minutes / 60))
    assert "--cells" in loadd("replay", path, "--until", "1.8 V/cell").err
    assert loadd("replay", path, "--out", path).status == 2
