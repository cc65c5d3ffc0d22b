"""One small discharge, in the layouts of many testers and the ways people save them."""

import pytest

PLAIN = "Time (s),Voltage (V),Current (A)\n0,4.1,1.5\n600,3.75,1.5\n1200,3.2,1.25\n"

LAYOUTS = {
    "plain": PLAIN,
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no last newline": PLAIN.rstrip(),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": "# " + PLAIN.replace(",", " "),
    "aligned": "Test time   Cell voltage   Load current\n"
    " 0     4.1    1.5\n 600   3.75   1.5\n 1200  3.2    1.25\n",
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "whole lines quoted": "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
    "title and footer": f"Voltage test, current 1.5 A\n\nsep=,\n{PLAIN},,\nTotal,11.05,4.25\nEnd\n",
    "units row": "Time,Voltage,Current\nmin,mV,mA\n0,4100,1500\n10,3750,1500\n20,3200,1250\n",
    "units in cells": "t,U,I\n0 s,4.1 V,1.5 A\n10 min,3750 mV,1.5A\n1200 s,3.2 V,1250 mA\n",
    "thousands": "Time/s,U/mV,I/mA\n"
    '0,"4,100","1,500"\n600,"3,750","1,500"\n"1,200","3,200","1,250"',
    "thousands spaces": "t;U;I\n0;4 100,0;1\u00a0500\n600;3 750,0;1 500\n1 200;3 200,0;1 250\n",
    "three decimals": "t;U [V];I [A]\n0;4,100;1,500\n600;3,750;1,500\n1200;3,200;1,250\n",
    "mixed marks": "t;U [V];I [A]\n0.0;4,100;1,500\n600.0;3,750;1,500\n1200.0;3,200;1,250\n",
    "line breaks in cells": '"Time\n(s)","Voltage\n(V)","Current\n(A)",Note\n'
    '0,4.1,1.5,"a\nb"\n600,3.75,1.5,5" lead\n1200,3.2,1.25,"c, d"\n',
    "bdf": "Test Time / s,Voltage / V,Current / A,Unix Time / s\n"
    "0,4.1,-1.5,1700000000\n600,3.75,-1.5,1700000600\n1200,3.2,-1.25,1700001200\n",
    "bdf for spreadsheets": "\ufeffTest Time / s;Voltage / V;Current / A\n"
    "0;4,1;-1,5\n600;3,75;-1,5\n1200;3,2;-1,25\n",
    "pwm-load": "time;Current, mA;Voltage,mV;mAh;mwh;mW\r\n"
    "2;1500;4100;0.28;1.09\r\n602;1500;3750;250.28;981.09;5625.00\r\n1202;1250;3200;479.4;1779\r\n",
    "arbin": "Data_Point,Step_Time(s),Test_Time(s),dV/dt(V/s),Current(A),"
    "Aux_Voltage_1(V),Voltage(V)\n"
    "1,0,30,0,-1.5,2,4.1\n2,600,630,0,-1.5,2,3.75\n3,1,1230,0,-1.25,2,3.2\n",
    "maccor": "Date of Test:\t08/23/2021\nRec#\tTestTime\tStepTime\tmAmp-hr\tmAmps\tVolts\tState\n"
    "1\t  0d 23:50:00.00\t  0d 00:00:00.00\t0\t1500\t4.1\tD\n"
    "2\t  1d 00:00:00.00\t  0d 00:10:00.00\t250\t1500\t3.75\tD\n"
    "3\t  1d 00:10:00.00\t  0d 00:20:00.00\t479\t1250\t3.2\tD\n",
    "biologic": "EC-Lab ASCII FILE\n"
    "I Range\t1 A\nmode\ttime/s\tcontrol/mA\tEwe/V\t<I>/mA\tdq/mA.h\n"
    "1\t0,0E+000\t-9,0E+002\t4,1E+000\t-1,5E+003\t0\n"
    "1\t6,0E+002\t-9,0E+002\t3,75E+000\t-1,5E+003\t1\n"
    "1\t1,2E+003\t-9,0E+002\t3,2E+000\t-1,25E+003\t1\n",
    "basytec": "~Battery: 7\n~Time[h] DateTime t-Step[h] Command U[V] I[A]\n"
    "0 05.05.2025 14:00:00 0 Discharge 4.1 -1.5\n"
    "0.166666667 05.05.2025 14:10:00 0.1 Discharge 3.75 -1.5\n"
    "0.333333333 05.05.2025 14:20:00 0.2 Discharge 3.2 -1.25\n",
    "neware nested": "Cycle ID,Cap_Chg(mAh),Cap_DChg(mAh)\n"
    ",Step ID,Step Name,Step Time,End Voltage\n"
    ",,Record ID,Time(h:min:s.ms),Voltage(V),Current(mA),Realtime\n1,0,479\n"
    ",1,CC_DChg,0:20:00.000,3.2,7,2020-01-13 10:20:00\n"
    ",,1,0:00:00.000,4.1,-1500,2020-01-13 10:00:00\n"
    ",,2,0:10:00.000,3.75,-1500,2020-01-13 10:10:00\n"
    ",2,CC_DChg,0:20:00.000,3.2,7,2020-01-13 10:20:00\n"
    ",,3,0:00:00.000,3.2,-1250,2020-01-13 10:20:00\n",
    "summary table first": "Mode,Time,Begin Volt,Current\nD-CC,1200,4.1,1.5\n\n"
    "Time(S),Cur(A),Vol(V)\n0,1.5,4.1\n600,1.5,3.75\n1200,1.25,3.2\n",
    "setpoints first": "Time,Set Current,Cutoff Voltage,Voltage,Current\n"
    "0,2,3,4.1,1.5\n600,2,3,3.75,1.5\n1200,2,3,3.2,1.25\n",
    "grouped names": ",Set,,Measured,\nTime,Voltage,Current,Voltage,Current\n"
    "0,3,2,4.1,1.5\n600,3,2,3.75,1.5\n1200,3,2,3.2,1.25\n",
    "a column each way": "Time,Voltage,Charge current,Discharge current\n"
    "0,4.1,0,1.5\n600,3.75,,1.5\n1200,3.2,0,1.25\n",
    "units by the counter": "time,voltage,current,mAh\n"
    "0,4.1,1.5,0\n10,3.75,1.5,250\n20,3.2,1.25,479\n",
    "units by a bare counter": "Time,Voltage,Current,Capacity\n"
    "0,4.1,1.5,0\n10,3.75,1.5,0.25\n20,3.2,1.25,0.479\n",
    "hundredths": "t (s),U (cV),I (10mA)\n0,410,150\n600,375,150\n1200,320,125\n",
    "ms called s": "Timestamp,Program Duration#s,Voltage#V,Current#A\n"
    "2025-06-06 10:00:00,0,4.1,-1.5\n2025-06-06 10:10:00,600000,3.75,-1.5\n"
    "2025-06-06 10:20:00,1200000,3.2,-1.25\n",
    "one channel": "Time,Channel,U,I\n0,2,4.1,1.5\n600,2,3.75,1.5\n1200,2,3.2,1.25\n",
    "reversed leads": "t,U,I\n0,-4.1,1.5\n600,-3.75,1.5\n1200,-3.2,1.25\n",
}

HEADERS = [
    "Zeit [s];Akkuspannung [V];Entladestrom [A]",
    "Temps (s);Tension (V);Intensité (A)",
    "Tiempo;Tensión;Corriente",
    "Tempo;Tensione;Corrente",
    "Tijd;Spanning;Stroom",
    "Czas [s];Napięcie [V];Prąd [A]",
    "Čas;Napětí;Proud",
    "Tid;Spänning;Ström",
    "Aika;Jännite;Virta",
    "Время, с;Напряжение, В;Ток, А",  # noqa: RUF001
    "时间(s);电压(V);电流(A)",
    "elapsedSec;battVoltage;loadCurrent",
    "SECONDS;VOLTS;AMPS",
    "t_s;Vbat;Ibat",
    "s;V;A",
    "Temps d'essai;Tension de la batterie;Courant de décharge",
    "Tempo;Tensione di cella;Corrente di scarica",
    "Time since start;V_batt;I_load",
]


def assert_is_the_discharge(log):
    assert log.times_s == pytest.approx([0, 600, 1200])
    assert log.volts == pytest.approx([4.1, 3.75, 3.2])
    assert log.amps == pytest.approx([-1.5, -1.5, -1.25])
    assert log.parts == [1, 1, 1]


def under(header):
    return header + "\n" + PLAIN.split("\n", 1)[1].replace(",", ";")


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    assert_is_the_discharge(read(LAYOUTS[name]))


@pytest.mark.parametrize("header", HEADERS)
def test_column_names(read, header):
    assert_is_the_discharge(read(under(header)))


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((name, HEADERS[1]) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *((name, HEADERS[1]) for name in ("utf-32", "cp1252", "cp850")),
        ("cp1250", HEADERS[5]),
        ("cp1251", HEADERS[9]),
        ("gbk", HEADERS[10]),
    ],
)
def test_encodings(read, encoding, header):
    assert_is_the_discharge(read(under(header).encode(encoding)))


def test_options_read_a_file_with_no_header(read):
    log = read(
        "$1;0;1500;4100\n$1;10;1500;3750\n$1;20;1250;3200\n",
        time_column="2",
        time_unit="min",
        current_column="3",
        voltage_column="4",
    )
    assert_is_the_discharge(log)


def test_options_name_unknown_columns(read):
    text = under("when;left;right")
    assert_is_the_discharge(
        read(text, time_column="when", voltage_column="Left", current_column="3")
    )


def test_options_stand_in_for_missing_columns(read):
    log = read("n,Voltage\n1,4.1\n2,3.75\n3,3.2\n", interval_s="600", constant_current_a="0,5")
    assert log.times_s == [0, 600, 1200]
    assert log.amps == [-0.5] * 3


def test_a_single_column_of_volts(read):
    log = read("Voltage\n4.1\n3.75\n3.2\n", interval_s="600", constant_current_a="0.5")
    assert log.volts == [4.1, 3.75, 3.2]


def test_unit_options_override_the_header(read):
    log = read(PLAIN, time_unit="ms", current_unit="mA")
    assert log.rows[1][:3] == pytest.approx((0.6, 3.75, -0.0015))


def test_guessed_units_are_stated(read):
    log = read("time,voltage,current\n0,4100,1500\n600,3750,1500\n1200,3200,1250\n")
    assert_is_the_discharge(log)
    assert "in mV, judging by the size of the numbers (--voltage-unit)" in log.said
    assert "in s, which the file does not confirm (--time-unit)" in log.said


def test_a_counter_far_from_the_rows_is_pointed_out(read):
    text = "t (s),U (V),I ({}),Q (mAh)\n0,4.1,600,0\n60,4.0,600,10\n120,3.9,600,20\n"
    assert "1000 times what 'Q (mAh)' counts" in read(text.format("A")).said
    assert "Check the units" not in read(text.format("mA")).said


def test_temperature_prefers_the_battery_and_converts(read):
    log = read("t,U,I,Ambient temp,Cell temp °F\n0,4,1,20,77\n1,3.9,1,20,\n2,3.8,1,20,9999\n")
    assert log.celsius == [pytest.approx(25), None, None]


def test_a_row_with_only_a_temperature_passes_it_on(read):
    log = read("t,U,I,temp\n0,4,1,\n1,,,21.5\n2,3.9,1,\n3,3.8,1,\n")
    assert log.celsius == [None, 21.5, None]
