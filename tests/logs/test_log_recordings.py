from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason=f"the recordings are not at {DATA}")

LG_M50 = "liion_lgm50_0C5_cccv.csv"
# Ah out and in.
REFERENCES = {
    "pb12v_17ah_3A.csv": (19.739, 0),
    "pb12v_17ah_1A.csv": (18.294, 0),
    "pb12v_17ah_0A5.csv": (18.449, 0),
    "nimh_1s_1A_mc3000.csv": (0, 1.941),
    "nimh_4s_2A_ultraduo.csv": (0, 4.920),
    "nimh_5s_1A_topup_polaron.csv": (0, 0.257),
    "nimh_4s_1A_bc6.csv": (0, 0.989),
    "nixx_4s_discharge_decimal_comma.csv": (0.4333, 0),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_capacity(read, name):
    log = read((DATA / name).read_bytes())
    assert (log.out_ah, log.in_ah) == pytest.approx(REFERENCES[name], rel=0.01)


def test_the_cyclers_own_count(read):
    log = read((DATA / LG_M50).read_bytes())
    assert log.out_ah == pytest.approx(4.84215 + 4.79992, rel=0.0005)


@pytest.mark.parametrize("name", [LG_M50, "pb12v_17ah_0A5.csv", "nimh_4s_1A_bc6.csv"])
@pytest.mark.parametrize("written", [lambda amps: -amps, abs], ids=["flipped", "unsigned"])
def test_saved_another_way(read, name, written):
    log = read((DATA / name).read_bytes())
    rows = (
        f"{row.time_s / 60:.6f};{row.voltage_v * 1000:.1f};{written(row.current_a) * 1000:.3f}"
        for row in log.rows
    )
    text = "\r\n".join(["Zeit;Spannung;Strom", "min;mV;mA", *rows]).replace(".", ",")
    again = read(text.encode("utf-16"))
    assert (again.out_ah, again.in_ah) == pytest.approx((log.out_ah, log.in_ah), rel=1e-4)
