"""Board files that build on others, pin maps that share a header, and `off` from the wiring."""

import pytest

from benchmarks.bench import Bench
from loadd.boards.catalog import load_board, load_boards
from loadd.boards.off import switch_off
from loadd.boards.wiring import boot_lines, check_clashes
from loadd.errors import BadInput
from loadd.files import SHIPPED
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.sim.settings import SimSettings


def written(folder, text, name="mine"):
    (folder / "boards").mkdir(exist_ok=True)
    (folder / "boards" / f"{name}.toml").write_text(text)
    return name


def wirings(*names):
    return {spec.name: spec.wiring() for spec in load_boards(names)}


def test_a_file_can_change_one_key_of_the_shipped_board_that_it_replaces(tmp_path):
    name = written(tmp_path, 'based_on = "pwm-load"\ngate.filter_s = 1', "pwm-load")
    spec = load_board(name, tmp_path)
    assert (spec.gate.filter_s, spec.gate.drive_v) == (1, 5)
    assert spec.ratings()[0].off_s > load_board("pwm-load").ratings()[0].off_s


def test_a_base_can_be_a_path_and_lose_nested_keys(tmp_path):
    written(tmp_path, 'based_on = "cell-analyser"\nname = "old"\nrelay_pin = 27', "first")
    name = written(tmp_path, 'based_on = "first.toml"\nwithout = ["panel", "lines.enable_pin"]')
    spec = load_board(name, tmp_path)
    assert (spec.name, spec.panel) == ("mine", None)
    assert spec.wiring().outputs == {"relay": 27, "heartbeat": 23}


@pytest.mark.parametrize(
    ("base", "text", "words"),
    [
        ("mine", "", "leads back"),
        ("mine.toml", "", "leads back"),
        ("pwm-laod", "", "Did you mean 'pwm-load'"),
        ("pwm-load", 'without = ["pannel"]', "Did you mean 'panel'"),
        ("pwm-load", 'without = ["kind.x"]', "no key 'kind.x'"),
        ("pwm-load", 'without = "panel"', "must be a list"),
        ("pwm-load", "gate.pwm_pin = 5", "gate.pwm_pin"),
        ("pwm-load", "gate.threshold_range_v = [-4, 1]", "lowest threshold"),
        ("pwm-load", "divider.up_v = 6", "low range ends"),
        ("pwm-load", "divider.pin = 12", "GPIO 12 is used twice"),
        ("pwm-load", "max_current_a = 11", "cannot guard"),
        ("pwm-load", "adc.speed_hz = 2_000_000", "at most"),
        ("pwm-load", 'without = ["adc.check_v"]', "go together"),
        ("pwm-load", "adc.samples = 64\nadc.speed_hz = 400_000", "take 11.5 ms"),
        ("load-12v", "dac.speed_hz = 10_000\nrate_hz = 1000", "take 1.65 ms"),
        ("charger", "rate_hz = 2000", "take 0.96 ms"),
        ("string-monitor", "adcs.b.speed_hz = 10_000", "take 57.6 ms"),
        ("cell-analyser", "dac.speed_hz = 10_000\nrate_hz = 500", "take 2.08 ms"),
        ("cell-analyser", "knob_input = 7", "input 7 is used twice"),
        ("cell-analyser", "dac.full_scale_a = 1", "max_current_a"),
        ("string-monitor", "leds.A5 = 5", "leds.A5"),
        ("string-monitor", "hysteresis_v = 2", "twice hysteresis_v"),
        ("string-monitor", 'without = ["adcs.b"]', "no such ADC"),
        ("string-monitor", "strings = []\nrails = []", "nothing to watch"),
        ("string-monitor", "trigger_pin = 12", "GPIO 12 is used twice"),
    ],
)
def test_a_wrong_board_file_is_refused_with_its_name(tmp_path, base, text, words):
    with pytest.raises(BadInput, match=r"mine\.toml") as caught:
        load_board(written(tmp_path, f'based_on = "{base}"\n{text}'), tmp_path)
    assert words in str(caught.value)


def test_the_bare_load_and_monitor_share_a_header_and_the_full_ones_do_not():
    check_clashes(wirings("load-12v-bare", "string-monitor-bare"))
    with pytest.raises(BadInput, match="used twice"):
        check_clashes(wirings("load-12v", "string-monitor"))


@pytest.mark.parametrize(
    ("page", "boards"),
    [
        ("pwm-load", ["pwm-load"]),
        ("cell-analyser", ["cell-analyser"]),
        ("string-monitor", ["string-monitor"]),
        ("string-monitor", ["load-12v-bare", "string-monitor-bare"]),
    ],
)
def test_the_docs_give_the_boot_lines_that_the_wiring_needs(page, boards):
    lines = "\n".join(boot_lines(wirings(*boards).values()))
    assert f"```\n{lines}\n```" in (SHIPPED / "docs" / f"{page}.md").read_text()


@pytest.mark.parametrize("board", ["pwm-load", "charger"])
def test_successive_ticks_sample_all_of_a_pwm_period(board):
    spec = load_board(board)
    period_ns = round(1e9 / spec.gate.frequency_hz)
    phases = [tick * 1e9 / spec.rate_hz / period_ns % 1 for tick in range(8)]
    assert {int(4 * phase) for phase in phases} == {0, 1, 2, 3}


@pytest.mark.parametrize("board", ["pwm-load", "cell-analyser"])
def test_off_stops_what_a_dead_daemon_left_flowing(board, tmp_path):
    bench = Bench(board)
    bench.host.keep_in(tmp_path, recall=False)
    bench.begin("Discharge at 0.5 A for 1 hour")
    bench.wait(2)
    host = SimHost(bench.spec, SimSettings(), VirtualClock())
    host.keep_in(tmp_path, recall=True)
    assert host.circuit.current_a > 0.4
    assert switch_off(bench.spec.circuit_wiring(), host) == []
    host.sleep(bench.spec.ratings()[0].off_s)
    host.circuit.now_s()
    assert host.circuit.current_a < 1e-6
