"""What a terminal saves from a home-built tester's serial port."""

import pytest

from loadd.errors import BadInput

ROWS = [(0, "10:00:00", 4.1, 1.5), (600, "10:10:00", 3.75, 1.5), (1200, "10:20:00", 3.2, 1.25)]
CAPTURES = {
    "sentences": (
        "Tester v2\nCutoff voltage: 3.0 V\n",
        "Time: {s} s, Voltage: {v} V, Current: {ma} mA",
    ),
    "equals": ("", "t={s} V={v} I={a}"),
    "bars": ("", "Time: {clock} | Mode: discharge | U: {v}V | I: {a}A"),
    "json": ("", '{{"time": "2024-01-31T{clock}Z", "voltage": {v}, "current": {a}}}'),
    "logged": ("", "2024-01-31 {clock},250 INFO voltage={v} current={a}"),
    "a line each": (
        "",
        "{clock} -> Shunt Voltage: 20 mV\n{clock} -> Bus Voltage: {v} V\n"
        "{clock} -> Current: {ma} mA\n{clock} -> ",
    ),
    "arrows": ("09:59:59.000 -> voltage,current\n", "{clock}.125 -> {v},{a}"),
    "brackets": ("[2024-01-31 09:59:59] t;U;I\n", "[2024-01-31 {clock}] {s};{v};{a}"),
    "only units": ("", "{s}s {v}V {a}A"),
}


@pytest.mark.parametrize("name", CAPTURES)
def test_captures(read, name):
    head, form = CAPTURES[name]
    lines = (form.format(s=s, clock=clock, v=v, a=a, ma=a * 1000) for s, clock, v, a in ROWS)
    log = read(head + "\n".join(lines) + "\n")
    assert log.times_s == pytest.approx([0, 600, 1200])
    assert log.volts == pytest.approx([4.1, 3.75, 3.2])
    assert log.amps == pytest.approx([-1.5, -1.5, -1.25])


def test_the_pwm_loads_text_report_needs_only_its_interval(read):
    text = "".join(
        f"Current:500 mA\r\nVoltage:{mv} mV\r\nmah:0.28\r\nPower,mW:1956.00\r\nMosfet Power:512\r\n"
        for mv in (3900, 3800, 3700)
    )
    with pytest.raises(BadInput, match="--interval-s"):
        read(text)
    assert read(text, interval_s="2").rows[-1][:3] == pytest.approx((4, 3.7, -0.5))


@pytest.mark.parametrize("separator", [";", ",", "\t", " "])
@pytest.mark.parametrize("power", [[], ["1956.00"]], ids=["cc", "cp"])
def test_the_pwm_loads_table_gives_its_own_charge_in_each_run(read, separator, power):
    rows = [["time", "Current, mA", "Voltage,mV", "mAh", "mwh", "mW"]]
    rows += [[f"{n * 60}", "600", f"{4000 - n}", f"{n * 10}.00", "1.09", *power] for n in (1, 2, 3)]
    text = "".join(separator.join(row) + "\r\n" for row in rows)
    assert read(text).out_ah == pytest.approx(0.03)
    assert "for 60 s before the first row" in read(text).said
    assert read(text * 2).out_ah == pytest.approx(0.06)
