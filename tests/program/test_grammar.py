import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadd.errors import BadInput
from loadd.program.grammar import parse_step, parse_until
from loadd.program.steps import Direction, End, Mode, Pulse, Scale, Until

D, C = Direction.DISCHARGE, Direction.CHARGE


@pytest.mark.parametrize(
    ("text", "direction", "mode", "level", "ends"),
    [
        ("Discharge at 1.4 A until 11 V", D, Mode.CC, 1.4, {End.VOLTAGE: 11}),
        ("Discharge at C/3 for 2 hours or until 2.5 V", D, Mode.CC, 1 / 3,
         {End.TIME: 7200, End.VOLTAGE: 2.5}),
        ("Discharge at 3.9 Ohm for 1h", D, Mode.CR, 3.9, {End.TIME: 3600}),
        ("Discharge at 500 mOhm for 1 h until 3 V", D, Mode.CR, 0.5,
         {End.TIME: 3600, End.VOLTAGE: 3}),
        ("Discharge at 1e-3 A for 5 m", D, Mode.CC, 0.001, {End.TIME: 300}),
        ("Discharge at 35 W until 5 Ah or until 60 Wh", D, Mode.CP, 35, {End.AH: 5, End.WH: 60}),
        ("  discharge  AT 1,4a UNTIL 10,8v ", D, Mode.CC, 1.4, {End.VOLTAGE: 10.8}),
        ("Discharge at 4 Ω until 45 °C", D, Mode.CR, 4, {End.TEMPERATURE: 45}),
        ("Discharge at 2C/3 for 1 h 30 min", D, Mode.CC, 2 / 3, {End.TIME: 5400}),
        ("Discharge at C/20 until stopped", D, Mode.CC, 0.05, {}),
        ("Charge at 200mA for 2 days", C, Mode.CC, 0.2, {End.TIME: 172_800}),
        ("Charge at 4.2 V until 50 mA", C, Mode.CV, 4.2, {End.CURRENT: 0.05}),
        ("Hold at 4.1 V until C/50", None, Mode.CV, 4.1, {End.CURRENT: 0.02}),
        ("Hold at 1 A for 250 ms", D, Mode.CC, 1, {End.TIME: 0.25}),
        ("Rest for 1 hour", Direction.REST, Mode.REST, 0, {End.TIME: 3600}),
        ("Drive at 55 % for 10 s", None, Mode.DRIVE, 55, {End.TIME: 10}),
        ("Discharge at 40 % of max until trip", D, Mode.CC, 0.4, {End.TRIP: 0}),
    ],
)  # fmt: skip
def test_steps_mean_what_they_say(text, direction, mode, level, ends):
    step = parse_step(text)
    assert (step.direction, step.mode) == (direction, mode)
    assert step.level == pytest.approx(level)
    assert {until.end: until.value for until in step.untils} == pytest.approx(ends)


@pytest.mark.parametrize(
    ("text", "until"),
    [
        ("1.85 V/cell", Until(End.VOLTAGE, 1.85, Scale.CELLS)),
        ("> 12.5 V", Until(End.VOLTAGE, 12.5, rising=True)),
        ("below 30 degC", Until(End.TEMPERATURE, 30, rising=False)),
        ("> -0.1 A", Until(End.CURRENT, 0.1, rising=False)),
        ("80% capacity", Until(End.AH, 0.8, Scale.CAPACITY)),
        ("-dV 10 mV/cell", Until(End.MINUS_DV, 0.01, Scale.CELLS)),
        ("-ΔV 5 mV over 30 s after 0 s", Until(End.MINUS_DV, 0.005, window_s=30, hold_off_s=0)),
        ("dT/dt 1 degC/min", Until(End.DT_DT, 1 / 60)),
        ("dV/dt 1 mV/min over 5 min", Until(End.PLATEAU, 0.001 / 60, window_s=300)),
        ("0.9 V, then finish", Until(End.VOLTAGE, 0.9, final=True)),
        ("stopped", None),
    ],
)
def test_end_conditions(text, until):
    assert parse_until(text) == until


def test_a_pulse_and_a_log_period():
    step = parse_step("Pulse at 100 mA on 30 s off 1 min until 0.9 V (10 second period)")
    assert (step.level, step.pulse, step.log_period_s) == (0.1, Pulse(30, 60), 10)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "starts no step"),
        ("Dischrage at 1 A for 1 s", "Did you mean 'discharge'"),
        ("Discharge at 1 A", "nothing ends the step"),
        ("Discharge until 11 V", "is no level"),
        ("Discharge at -1 A for 1 s", "negative"),
        ("Discharge at 0 A for 1 s", "zero"),
        ("Discharge at nan A for 1 s", "finite"),
        ("Discharge at 1e999 A for 1 s", "finite"),
        ("Discharge at C/0 for 1 s", "zero"),
        ("Discharge at 1,400 mA for 1 s", "decimals or thousands"),
        ("Discharge at 120 % of max for 1 s", "100 % or less"),
        ("Discharge at 1 A for -1 s", "negative"),
        ("Discharge at 1 A for 2 years", "is no time"),
        ("Discharge at 1 A until 2 W", "cannot end on"),
        ("Discharge at 1 A until flat", "is no end condition"),
        ("Discharge at 1 A until stopped then finish", "is no end condition"),
        ("Charge at 1 A until -dV 10", "incomplete"),
        ("Pulse at 1 A on 1 s for 1 h", "both times"),
        ("Pulse at 3 V on 1 s off 1 s for 1 h", "cannot be pulsed"),
        ("Rest at 1 A for 1 s", "no level"),
        ("Rest for 1 s (1 ms period)", "too short"),
        ("Rest for " + "1 s " * 100, "characters at most"),
    ],
)
def test_a_bad_step_is_explained(text, complaint):
    with pytest.raises(BadInput, match=complaint):
        parse_step(text)


@given(
    st.floats(0.001, 100).map(lambda value: round(value, 2)).filter(bool),
    st.sampled_from([("A", 1), ("W", 1), ("ohm", 1), ("mA", 0.001), ("kOhm", 1000)]),
    st.sampled_from([str.upper, str.lower, str]),
    st.sampled_from(".,"),
    st.sampled_from(["", " ", "\t "]),
)
def test_spelling_does_not_change_a_level(value, unit, case, mark, gap):
    text = case(f"Discharge at {str(value).replace('.', mark)}{gap}{unit[0]} for 1 min")
    assert parse_step(text).level == pytest.approx(value * unit[1])


WORDS = """discharge charge hold rest pulse drive at for until or on off over after then finish a v
c / % of max ohm mv degc /cell /min -dv dt/dt dv/dt empty full trip usual ( period) < > , - . 0 1
2.5 1e400 nan s min"""


@settings(max_examples=150)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=6).map(" ".join) | st.text(max_size=20))
def test_any_text_is_a_sound_step_or_a_clear_refusal(tail):
    for head in "", "Charge at ", "Charge at 1 A until ", "Rest for ", "Pulse at 1 A on ":
        with contextlib.suppress(BadInput):
            step = parse_step(head + tail)
            assert 0 < step.level < float("inf") or step.mode is Mode.REST
