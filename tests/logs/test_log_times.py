import pytest

from loadd.errors import BadInput

START_UNIX_S = 1706745000  # 2024-01-31 23:50 UTC


def timed(cells, name="Time"):
    rows = (f"{cell};{4 - index / 100:.2f};-1\n" for index, cell in enumerate(cells))
    return f"{name};Voltage;Current\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Time (ms)", "5|600005|1200005"),
        ("millis", "0|600000|1200000"),
        ("Minutes", "0|10|20"),
        ("Time", "23:50:00|24:00:00|24:10:00"),
        ("Time", "23:50:00|00:00:00|00:10:00"),
        ("Time", "11:50:00 PM|12:00:00 AM|12:10:00 AM"),
        ("Time", "23:50:00|1.00:00:00|1 day, 0:10:00"),
        ("Time", "50:00|1:00:00|1:10:00"),
        ("Time", "45:00.0|55:00.0|05:00.0"),
        ("Time (hh:mm)", "0:50|1:00|1:10"),
        ("Time", "50m 0s|1h|1h 10m"),
        ("Hour;Min;Sec", "0;50;0|1;0;0|1;10;0"),
        ("T;Time", "20;0|21;600|22;1200"),
        ("Step Time (s)", "100|700|600"),
    ],
)
def test_elapsed_times(read, name, cells):
    log = read(timed(cells.split("|"), name))
    assert log.times_s == pytest.approx([0, 600, 1200])
    assert log.parts == [1, 1, 1]
    assert log.started_unix_s is None


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("created", "2024-01-31 23:50:00|2024-02-01 00:00:00|2024-02-01 00:10:00"),
        ("Time", "2024-02-01T00:50:00+01:00|2024-02-01T00:00:00Z|2024-01-31T19:10:00.000-0500"),
        ("Time", "31.01.24 23:50|01.02.24 00:00|01.02.24 00:10"),
        ("Time", "1/31/2024 11:50:00 PM|2/1/2024 12:00:00 AM|2/1/2024 12:10:00 AM"),
        ("Time", "31-Jan-24 23:50:00|01-Feb-24 00:00:00|01-Feb-24 00:10:00"),
        ("Time", "Wed Jan 31 23:50:00 2024|Thu Feb  1 00:00:00 2024|Thu Feb  1 00:10:00 2024"),
        ("Time", "20240131_235000|20240201_000000|20240201_001000"),
        ("Date;Time", "31/01/2024;23:50:00|01/02/2024;00:00:00|01/02/2024;00:10:00"),
        ("Date;Time", "31/01/2024;23:50:00|31/01/2024;00:00:00|31/01/2024;00:10:00"),
        ("Datum;Uhrzeit", "31.01.2024;23:50|01.02.2024;00:00|01.02.2024;00:10"),
        ("timestamp", "1706745000|1706745600|1706746200"),
        ("timestamp", "1706745000000|1706745600000|1706746200000"),
        ("Date", "45322.99305556|45323.0|45323.00694444"),
        ("Test time;Unix time", "0;1706745000|10;1706745600|20;1706746200"),
    ],
)
def test_dates(read, name, cells):
    log = read(timed(cells.split("|"), name), utc_offset="+00:00")
    assert log.times_s == pytest.approx([0, 600, 1200], abs=0.01)
    assert log.started_unix_s == pytest.approx(START_UNIX_S, abs=0.01)


def test_the_date_order_that_keeps_the_log_short_wins(read):
    log = read(timed(["03/04/2024 23:59:00", "03/05/2024 00:01:00"]))
    assert log.times_s == [0, 120]
    assert "mdy order (--date-order)" in log.said


def test_an_ambiguous_start_is_left_unknown(read):
    text = timed(["01/02/2024 00:00:00", "01/02/2024 00:01:00"])
    assert read(text).started_unix_s is None
    assert "--date-order" in read(text).said
    assert read(text, date_order="dmy", utc_offset="+1").started_unix_s == START_UNIX_S - 3000


def test_the_start_may_be_above_the_header(read):
    log = read("Start Time;1/31/2024 11:50:00 PM\n" + timed([0, 1]), utc_offset="0")
    assert log.started_unix_s == START_UNIX_S


def test_one_colon_needs_an_option(read):
    text = timed(["0:00", "0:10"])
    with pytest.raises(BadInput, match="--time-unit h:mm or --time-unit mm:ss"):
        read(text)
    assert read(text, time_unit="h:mm").times_s == [0, 600]
    assert read(text, time_unit="mm:ss").times_s == [0, 10]


def test_a_restart_begins_a_run(read):
    text = timed([0, 10, 20, 0, 10])
    assert read(text).times_s == [0, 10, 20, 20, 30]
    assert read(text).parts == [1, 1, 1, 2, 2]
    assert [(row.time_s, row.part) for row in read(text, part=2).rows] == [(0, 2), (10, 2)]
    with pytest.raises(BadInput, match="--part from 1 to 2"):
        read(text, part=3)


def test_a_stopwatch_restart_is_not_midnight(read):
    log = read(timed(["0:00:00", "5:00:00", "10:00:00", "15:00:00", "0:00:00", "5:00:00"]))
    assert log.parts == [1, 1, 1, 1, 2, 2]


def test_a_repeated_header_begins_a_run_only_with_a_break_in_time(read):
    assert read(timed([0, 10]) + timed([20, 30])).parts == [1, 1, 1, 1]
    assert read(timed([0, 10]) + timed([500, 510])).parts == [1, 1, 2, 2]


def test_a_later_header_may_move_the_columns(read):
    log = read(timed([0, 10, 20]) + "Current;Time;Voltage\n-2;0;3.5\n")
    assert log.rows[-1] == (20, 3.5, -2, None, 2)


def test_a_later_table_in_other_units_is_left_out(read):
    log = read(timed([0, 10, 20]) + "Time;Voltage (mV);Current (mA)\n30;3500;-1000\n")
    assert log.times_s == [0, 10, 20]
    assert "another table (--header-line): line 6" in log.said


def test_a_night_between_dates_parts_two_runs(read):
    days = ["2024-01-01 10:00", "2024-01-01 10:01", "2024-01-02 09:00", "2024-01-02 09:01"]
    log = read(timed(days))
    assert log.parts == [1, 1, 2, 2]
    assert log.out_ah == pytest.approx(2 / 60)


def test_jitter_is_held_still(read):
    assert read(timed([0, 10, 20, 19.5, 30])).times_s == [0, 10, 20, 20, 30]


@pytest.mark.parametrize("stray", [0, 99999])
def test_one_stray_time_is_skipped(read, stray):
    log = read(timed([100, 110, 120, 130, stray, 150, 160]))
    assert log.times_s == [0, 10, 20, 30, 50, 60]
    assert "out of line with its neighbours: line 6" in log.said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_log_sorted_newest_first_is_read_from_its_end(read, encoding):
    rows = [f"{START_UNIX_S + n},{4 - n / 2000:.4f},1.00" for n in range(1200)]
    lines = ["Zeit,Spannung,Stromstärke", *reversed(rows[1:]), "End", rows[0][:-1]]
    log = read("\r\n".join(lines).encode(encoding))
    assert log.times_s == list(range(1199))
    assert (log.started_unix_s, set(log.amps)) == (START_UNIX_S + 1, {-1})
    assert "voltage or current: line 1201." in log.said
    assert "cut short: line 1202." in log.said
