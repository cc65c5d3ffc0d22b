import random

import pytest

from loadd.analysis.logs import open_log
from loadd.control.endings import Endings
from loadd.control.progress import Progress
from loadd.control.trends import Point
from loadd.program.grammar import parse_until

# The drop at each log's end, and the last moment of its true peak.
RECORDINGS = [
    ("nimh_1s_1A_mc3000.csv", 3, 7242),
    ("nimh_4s_1A_bc6.csv", 60, 3410),
    ("nimh_4s_2A_ultraduo.csv", 24, 9230),
    ("nimh_5s_1A_topup_polaron.csv", 50, 697),
]


def ends_at(condition, points, **progress):
    endings = Endings([parse_until(condition)], Progress(**progress))
    return next((point[0] for point in points if endings.check(Point(*point[:4], True))), None)


def curve(volts, amps=lambda t: 1.0, celsius=lambda t: 25.0, seconds=2000):
    return [(t, volts(t), amps(t), celsius(t)) for t in range(seconds)]


def peak(t):
    """At 1000 s; 10 mV down at 1200 s."""
    return 1.5 - abs(t - 1000) * 5e-5


def test_a_cut_off_needs_three_samples_in_a_row():
    volts = [12, 10, 10, 12, 10, 10, 10, 12]
    assert ends_at("11 V", curve(volts.__getitem__, seconds=8), step_began_v=12) == 6


def test_a_current_on_its_way_up_is_not_a_taper():
    endings = Endings([parse_until("50 mA")], Progress())
    assert not any(endings.check(Point(t, 4.2, 0.0, None, False)) for t in range(10))
    assert [bool(endings.check(Point(t, 4.2, 0.04, None, True))) for t in range(3)] == [0, 0, 1]


def test_minus_dv_sees_through_noise_and_wild_readings():
    rng = random.Random(1)
    points = curve(lambda t: peak(t) + rng.gauss(0, 0.002) + {300: 1, 600: -1}.get(t, 0))
    assert 1170 < ends_at("-dV 10 mV", points) < 1240


def test_minus_dv_waits_out_a_false_peak():
    points = curve(lambda t: peak(t) + 0.05 * max(0, 1 - t / 120))
    assert ends_at("-dV 10 mV after 0 s", points) < 120
    assert ends_at("-dV 10 mV", points) > 1200


@pytest.mark.parametrize(
    "amps", [lambda t: 0.0 if t % 60 < 4 else 1.0, lambda t: 0.9 if t > 500 else 1.0]
)
def test_minus_dv_compares_only_at_equal_current(amps):
    assert 1200 < ends_at("-dV 10 mV", curve(lambda t: peak(t) + 0.2 * amps(t), amps)) < 1240


def test_a_plateau_is_too_little_rise_in_its_window():
    points = curve(lambda t: 1.4 + min(t, 1000) * 5e-5)
    assert 1150 < ends_at("dV/dt 1 mV/min over 5 min", points) < 1450


def test_a_rest_may_settle_from_above():
    points = curve(lambda t: 1.4 - min(t, 1000) * 5e-5, lambda t: 0.0)
    assert 1150 < ends_at("dV/dt 1 mV/min over 5 min", points) < 1450


@pytest.mark.parametrize(("k_per_min", "ends"), [(0.8, False), (1.3, True)])
def test_a_temperature_rise(k_per_min, ends):
    points = curve(peak, celsius=lambda t: round(25 + max(0, t - 600) * k_per_min / 60, 1))
    assert (600 < (ends_at("dT/dt 1 degC/min", points) or 0) < 720) is ends


@pytest.mark.parametrize(("name", "drop_mv", "peak_s"), RECORDINGS)
def test_one_rule_ends_each_recorded_charge_after_its_peak(recording, name, drop_mv, peak_s):
    rows, condition = list(open_log(recording(name)).rows()), f"-dV {drop_mv * 2 / 3:.4f} mV"
    assert peak_s < ends_at(condition, rows) < rows[-1].time_s
    for every in 2, 3, 5, 10:  # a slower logger may miss the end, but must not invent one
        assert (ends_at(condition, rows[::every]) or peak_s + 1) > peak_s
