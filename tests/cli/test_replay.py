from datetime import datetime, timedelta

import pytest

from loadd.analysis.logs import open_log

LG_M50 = "liion_lgm50_0C5_cccv.csv"
# Ah out and in. The cycler's figure for the LG M50 leaves out its first top-up.
REFERENCES = {
    LG_M50: (4.84215 + 4.79992, None),
    "pb12v_17ah_3A.csv": (19.739, 0),
    "pb12v_17ah_1A.csv": (18.294, 0),
    "pb12v_17ah_0A5.csv": (18.449, 0),
    "nimh_1s_1A_mc3000.csv": (0, 1.941),
    "nimh_4s_2A_ultraduo.csv": (0, 4.920),
    "nimh_5s_1A_topup_polaron.csv": (0, 0.257),
    "nimh_4s_1A_bc6.csv": (0, 0.989),
    "nixx_4s_discharge_decimal_comma.csv": (0.4333, 0),
}


def german(rows):
    lines = (f"{s / 60:.6f};{v * 1000:.1f};{abs(a) * 1000:.3f}" for s, v, a, *_ in rows)
    text = "\r\n".join(["Akkutest;;", "Zeit;Spannung;Strom", "min;mV;mA", *lines, ";;", "Ende"])
    return text.replace(".", ",").encode("utf-16")


def french(rows):
    lines = (
        f'"{s // 3600:.0f}:{s % 3600 // 60:02.0f}:{s % 60:06.3f}"\t"{-a:.5f}"\t"{v:.4f}"\r'
        for s, v, a, *_ in rows
    )
    return "".join(["Durée\tIntensité\tTension\r\r", *lines, '"99:']).encode("cp1252")


def newest_first(rows):
    began = datetime(2024, 2, 28, 22)
    lines = (
        f"{began + timedelta(seconds=s):%d/%m/%Y %H:%M:%S.%f},{v:.4f},{abs(a):.5f},"
        f"{'Charge' if a > 0 else 'Discharge'}\n"
        for s, v, a, *_ in reversed(rows)
    )
    return "".join(["Date,Volts,Amps,Mode\n", *lines]).encode("utf-8-sig")


def labelled(rows):
    lines = (f"time={1.7e9 + s:.3f} U={v:.4f}V I={a * 1000:.2f}mA\n" for s, v, a, *_ in rows)
    return "".join(lines).encode()


WAYS = (german, french, newest_first, labelled)


@pytest.mark.parametrize(("name", "way"), list(zip(REFERENCES, WAYS * 3, strict=False)))
def test_a_recording_gives_its_reference_however_it_is_saved(loadd, recording, tmp_path, name, way):
    run = loadd("replay", recording(name), "--json").json
    found, (out_ah, in_ah) = (run["discharge_ah"], run["charge_ah"]), REFERENCES[name]
    assert found[0] == pytest.approx(out_ah, rel=0.0005 if name == LG_M50 else 0.01)
    assert in_ah is None or found[1] == pytest.approx(in_ah, rel=0.01)

    (path := tmp_path / "log.txt").write_bytes(way(list(open_log(recording(name)).rows())))
    again = loadd("replay", path, "--json").json
    assert (again["discharge_ah"], again["charge_ah"]) == pytest.approx(found, rel=1e-4)


@pytest.mark.parametrize("dialect", ["bdf", "excel"])
def test_an_export_with_a_gap_gives_its_own_charge_and_temperature(loadd, tmp_path, dialect):
    (log := tmp_path / "log.csv").write_text(
        "Date,U,I,Temp\n"
        + "".join(f"2024-01-0{d} 10:0{n},4.{9 - n},1,2{n}.5\n" for d in (1, 2) for n in range(7))
    )
    export = tmp_path / "export.csv"
    loadd("replay", log, "--out", export, "--dialect", dialect)
    assert export.read_text().count("GAP") == 2
    run = loadd("replay", export, "--json").json
    assert run["discharge_ah"] == pytest.approx(0.2)
    assert run["step_results"][0]["start_temperature_c"] == 20.5


@pytest.mark.parametrize(("name", "ah"), [("3A", 19.387), ("1A", 18.005), ("0A5", 18.259)])
def test_lead_acid_recordings_give_their_reference_charge(loadd, recording, name, ah):
    run = loadd("replay", recording(f"pb12v_17ah_{name}.csv"), "--until", "10.8 V", "--json").json
    assert (run["end_reason"], run["discharge_ah"]) == ("voltage", pytest.approx(ah, rel=0.005))


def test_a_cycler_s_log_is_split_into_its_steps(loadd, recording):
    steps = loadd("replay", recording(LG_M50), "--json").json["step_results"]
    found = [each["discharge_ah"] for each in steps if each["step_type"] == "DCH"]
    assert found == pytest.approx([4.84215, 4.79992], rel=0.0005)
    charges = [each["charge_ah"] for each in steps if each["step_type"] == "CHG"]
    assert charges[1] == pytest.approx(4.79251, rel=0.0005)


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


@pytest.mark.parametrize("name", ["3A", "1A", "0A5"])
def test_a_meter_s_offset_at_rest_is_no_discharge(loadd, recording, name):
    steps = loadd("replay", recording(f"pb12v_17ah_{name}.csv"), "--json").json["step_results"]
    assert [each["end_voltage_v"] < 10.8 for each in steps if each["step_type"] == "DCH"] == [True]
