import re
import shutil
import subprocess
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadd.boards.catalog import load_board
from loadd.boards.wiring import boot_lines
from loadd.errors import BadInput
from loadd.files import SHIPPED, named_files
from loadd.system import boot
from loadd.system.toml_edit import with_key

UNIT = SHIPPED / "systemd/loadd.service"
LINES = boot_lines([load_board("load-12v").wiring()])
USERS_LINES = st.sampled_from(
    [
        *LINES,
        *("dtparam=spi=on", "dtparam=i2c_arm=on,spi=on,audio", "dtparam=audio=on # sound", "[pi4]"),
        *("dtoverlay=spi0-1cs", "dtoverlay=spi1-1cs", "dtoverlay=w1-gpio", "# caf\xe9\x85", ""),
    ]
)
needs_systemd = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")


def active(text):
    return [line for line in text.splitlines() if line and not line.startswith("#")]


def analyze(*words):
    return subprocess.run(["systemd-analyze", *words, UNIT], capture_output=True, text=True)


@needs_systemd
def test_systemd_finds_no_fault_in_the_unit():
    done = analyze("verify")
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


@needs_systemd
def test_the_units_exposure_is_at_most_3_5():
    assert (
        float(re.search(r"level for \S+ ([\d.]+)", analyze("security", "--offline=1").stdout)[1])
        <= 3.5
    )


@pytest.mark.parametrize("board", named_files("boards"))
def test_each_board_ships_its_boot_lines(board):
    shipped = (SHIPPED / f"config/boot/{board}.txt").read_text()
    assert active(shipped) == boot_lines([load_board(board).wiring()])


@given(st.lists(USERS_LINES, max_size=8), st.sampled_from(["\n", "\r\n"]), st.booleans())
def test_boot_lines_take_effect_once_and_come_out_exactly(lines, newline, ends_in_newline):
    text = newline.join(lines) + newline * ends_in_newline
    edited = boot.with_lines(text, LINES)
    assert active(edited)[: len(LINES) + 1] == [*LINES, "dtoverlay="]
    assert boot.complaints(edited, LINES) == []
    assert boot.with_lines(edited, LINES) == edited
    assert boot.without_lines(edited) == text


def test_only_what_clashes_is_set_aside():
    theirs = ["dtoverlay=w1-gpio,gpiopin=26", "dtoverlay=pwm", "dtoverlay=spi-gpio40-45"]
    text = "\n".join(["dtparam=i2c=on,spi=on", "dtoverlay=spi0-2cs", "dtoverlay=w1-gpio", *theirs])
    assert active(boot.with_lines(text, LINES))[len(LINES) + 1 :] == ["dtparam=i2c=on", *theirs]


def test_a_lost_mark_is_refused_rather_than_guessed_at():
    with pytest.raises(BadInput, match="loadd end"):
        boot.with_lines(boot.with_lines("arm_boost=1\n", LINES).replace("# loadd end", ""), LINES)


@pytest.mark.parametrize(
    "text",
    [
        "",
        '# boards = ["load-12v"]\n[server]\n# host = "::1"\nport = 1\n',
        'boards = [\n  "a",  # first\n  "b",\n]\n[mqtt]\nhost = "broker"\n[server]\nhost = "::1"',
        '# [server]\n# host = "::1"\n[mqtt]\n# host = "broker"\n',
    ],
)
def test_setting_a_key_changes_nothing_else(text):
    edited = with_key(with_key(f"# Mine.\n{text}", "boards", ["c"]), "server.host", "0.0.0.0")
    before = tomllib.loads(text)
    server = before.get("server", {}) | {"host": "0.0.0.0"}
    assert tomllib.loads(edited) == before | {"boards": ["c"], "server": server}
    assert "# Mine.\n" in edited


def test_a_key_that_cannot_be_set_safely_is_left_to_the_user():
    with pytest.raises(BadInput, match='Write host = "::" yourself'):
        with_key("server = {port = 1}", "server.host", "::")
