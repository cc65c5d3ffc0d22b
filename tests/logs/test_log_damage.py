"""Damaged and unsuitable files: a note or a clear refusal, never a traceback."""

import math
import random
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from loadd.analysis.logs import LogOptions, open_log
from loadd.errors import BadInput

GOOD = "time,voltage,current\n0,4.10,1.25\n1,4.00,1.25\n2,3.90,1.25\n"

REFUSED = {
    "empty": (b"", "empty"),
    "blank": ("\ufeff\r\n \n", "empty"),
    "xlsx": (b"PK\x03\x04" + bytes(50), "Save it as CSV"),
    "binary": (random.Random(1).randbytes(5000), "binary"),
    "prose": ("Nothing to see.\n" * 3000, "--header-line"),
    "one line": ("1,1.52," * 9000, "more than 16384 characters"),
    "wide": (GOOD.replace("\n", ",0" * 600 + "\n"), "limit is 512"),
    "header only": ("Id,7\ntime,voltage,current\n", "no readings"),
    "no header": ("0,4.1,1\n1,4.0,1\n", "--voltage-column"),
    "no current": ("time,voltage\n0,4.1\n1,4.0\n", "--constant-current-a"),
    "no time": ("voltage,current\n4.1,1\n4.0,1\n", "--interval-s"),
    "two batteries": (
        "t,Slot,U,I\n" + "".join(f"{n // 2},{n % 2},{4 - n / 99:.2f},1\n" for n in range(8)),
        "take turns",
    ),
    "hours unsaid": ("t,U,I\n0,4.1,1\n0.5,3.8,1\n1,3.5,1\n1.5,3,1\n", "--time-unit"),
    "newest first above another table": (
        "t,U,I\n" + "".join(f"{9 - n},3.{n},1\n" for n in range(9)) + "I,U,t\n1,3,0\n",
        "Line 11 heads another table",
    ),
    "commas for both": ("t,U,I\n0,4,1,1,5\n1,4,0,1,5\n", "both separator and decimal mark"),
    "doubtful mark": ("t;U [mV];I [mA]\n0;4100;1,500\n1;4000;1,500\n", "--decimal"),
    "doubtful time": ("t,U,I\n0,4.1,1\n1000,4.0,1\n2000,3.9,1\n", "--time-unit"),
    "mV called V": ("t,U (V),I\n0,4100,1\n1,4000,1\n", "--voltage-unit"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_cause_or_cure(read, name):
    content, message = REFUSED[name]
    with pytest.raises(BadInput, match=message):
        read(content)


@pytest.mark.parametrize(
    "option",
    [
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"separator": "ab"},
        {"header_line": 99},
        {"voltage_column": "7"},
        {"date_column": "voltage"},
        {"time_unit": "weeks"},
        {"interval_s": "nan"},
        {"utc_offset": "Paris"},
        {"sign": "from-mode"},
        {"part": 0},
    ],
    ids=str,
)
def test_a_bad_option_is_named(read, option):
    with pytest.raises(BadInput, match="--" + next(iter(option)).replace("_", "-")):
        read(GOOD, **option)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(BadInput, match="Cannot read"):
        open_log(tmp_path / "absent.csv")
    with pytest.raises(BadInput, match="folder"):
        open_log(tmp_path)


@pytest.mark.parametrize(
    "row",
    ["3,nan,1", "3,3.8,inf", "3,9.9e37,1", "3,#N/A,1", "3,3.8", "3,3.84,3.80,1.25", "x" * 20000],
    ids=lambda row: row[:16],
)
def test_a_bad_row_is_skipped_with_a_note(read, row):
    log = read(GOOD + row + "\n" + "".join(f"{second},3.70,1.25\n" for second in range(4, 14)))
    assert log.times_s == [0, 1, 2, *range(4, 14)]
    assert "Skipped" in log.said
    assert ": line 5." in log.said


@pytest.mark.parametrize("end", ["3", "3,3.8", "3,3.80,", "3,3.80,1", "3,3.80,1.2", "\0" * 99])
def test_a_torn_last_row_is_left_out(read, end):
    assert read(GOOD + end).times_s == [0, 1, 2]


def test_rows_added_after_opening_are_left_out(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(GOOD)
    log = open_log(path)
    path.write_text(GOOD + "3,3.80,1")
    assert len(list(log.rows())) == 3


def test_memory_does_not_grow_with_the_file(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("t,U,I\n" + "".join(f"{n},{4 - n / 1e5:.5f},1\n" for n in range(15_000)))
    tracemalloc.start()
    try:
        count = sum(1 for _ in open_log(path, LogOptions()).rows())
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 15_000
    assert peak_bytes < 1_000_000  # the rows would take over twice this


PIECES = [*',;\t\n\r" .:-/0159e\0', "nan", "1e999", "1:02", "2024-01-31 ", "mA", "Charge", GOOD]


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 60), st.integers(0, 3), st.sampled_from(PIECES))))
def test_any_damage_gives_sound_rows_or_a_refusal(read, edits):
    text = GOOD
    for at, cut, piece in edits:
        text = text[:at] + piece + text[at + cut :]
    try:
        log = read(text)
    except BadInput:
        return
    assert log.times_s[0] == 0
    assert log.times_s == sorted(log.times_s)
    assert all(map(math.isfinite, log.times_s + log.volts + log.amps))
