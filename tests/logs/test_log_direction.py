from itertools import pairwise

import pytest

from loadd.errors import BadInput


def simulate(*steps):
    """Rows of (seconds, volts, amperes) for a cell that takes each (amperes, rows) in turn."""
    rows, open_v = [], 3.9
    for amps, count in steps:
        for _ in range(count):
            open_v += amps * 0.01
            rows.append((len(rows) * 60, round(open_v + amps * 0.05, 4), amps))
    return rows


def table(rows, written=float, header="time,voltage,current"):
    return header + "\n" + "".join(f"{t},{v},{written(amps)}\n" for t, v, amps in rows)


PROGRAMS = {
    "discharge": [(-1, 60)],
    "charge": [(1, 30)],
    "with rests": [(0, 5), (-1, 60), (0, 5), (0.5, 100), (0.2, 10), (0, 5), (-2, 20)],
    "no rests": [(-1, 60), (1, 60), (-1, 60)],
    "stepping down": [(-2, 30), (-1, 10), (-0.5, 10)],
    "pulses": [(0, 3), (-2, 2), (0, 3), (1.5, 2)] * 4 + [(0, 3)],
}


@pytest.mark.parametrize("written", [float, lambda amps: -amps, abs], ids=["bdf", "flipped", "abs"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_the_voltage_shows_the_direction(read, name, written):
    rows = simulate(*PROGRAMS[name])
    assert read(table(rows, written)).amps == [amps for _, _, amps in rows]


@pytest.mark.parametrize(
    ("charge", "discharge"),
    [("C", "D"), ("CC_Chg", "CC_DChg"), ("Laden", "Entladen"), ("charge", "décharge")],
)
def test_a_mode_column_signs_the_current(read, charge, discharge):
    log = read(f"t,U,I,Mode\n0,3.7,1,{charge}\n1,3.7,0,Rest\n2,3.7,2,{discharge}\n")
    assert log.amps == [1, 0, -2]


def test_a_late_voltage_does_not_mislead(read):
    rows = simulate(*[(1, 8), (0, 2)] * 6)
    late = [(t, before[1], amps) for before, (t, _, amps) in pairwise(rows)]
    assert min(read(table(late)).amps) == 0


def test_one_stray_voltage_is_no_turn(read):
    rows = simulate((1, 40))
    rows[20] = (rows[20][0], 3.0, 1)
    assert read(table(rows)).amps == [1] * 40


def test_a_contact_that_settles_is_no_turn(read):
    volts = [3.6, 3.8, 3.85, 3.9, 4.0, 4.1, 4.1, 4.1, 3.85, 3.85, 3.85, 3.86]
    rows = [(n * 60, each, 4 * bool(n)) for n, each in enumerate(volts)]
    assert read(table(rows)).out_ah == 0


def test_a_tripped_protection_circuit_is_no_evidence(read):
    rows = [(0, 0, 0), (1, 3.9, 1), (2, 3.5, 1), (3, 0, 0)]
    assert read(table(rows)).amps == [0, -1, -1, 0]


def test_a_flat_voltage_needs_an_option(read):
    text = table([(0, 3.7, 1), (1, 3.7, 1)])
    with pytest.raises(BadInput, match="--sign all-discharge"):
        read(text)
    assert read(text, sign="all-discharge").amps == [-1, -1]
    assert read(text, sign="discharge-negative").amps == [1, 1]


def test_bdf_keeps_its_sign(read):
    log = read(table(simulate((-1, 5)), abs, "Test Time / s,Voltage / V,Current / A"))
    assert log.amps == [1] * 5
    assert "though the voltage suggests otherwise" in log.said
