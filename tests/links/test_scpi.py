import contextlib
import re
import socket

import pytest

from benchmarks.daemon import eventually
from loadd import __version__
from loadd.config.links import Scpi as ScpiSettings
from loadd.errors import Unavailable
from loadd.links import running
from loadd.links.scpi.server import MOST_CLIENTS, is_allowed, serving
from loadd.loop.messages import Inject
from loadd.service.access import LOCAL
from tests.links.lab import ROOT, Scpi, channel, draws, ended, last_run, scpi_port, start


@pytest.fixture(scope="module")
def bench(service_in, tmp_path_factory):
    folder = tmp_path_factory.mktemp("scpi")
    with service_in(folder, scpi={"port": 0}) as service, running(service) as links:
        yield service, links.scpi_port


@pytest.fixture(scope="module")
def service(bench):
    return bench[0]


@pytest.fixture
def load(bench):
    with contextlib.closing(Scpi(bench[1])) as client:
        client.do("*RST;*CLS")
        yield client
        client.do("*RST;*CLS")


def step_texts(service):
    return [each.text for each in ended(service).step_results]


def test_it_names_itself_and_its_board(load):
    maker, board, _, version = load.ask("*idn?").split(",")
    assert (maker, board, version) == ("loadd", "load-12v", __version__)


@pytest.mark.parametrize(
    "line",
    [
        "CURR 1.5",
        ":SOURce:CURRent:LEVel:IMMediate 1.5\r",
        "source1:current:level:immediate:amplitude\t+15e-1",
        "  sour:curr:imm 1500 mA ;",
        "SOUR:VOLT 12;CURR 1.5A",
        "CURR:VON 11;LEV 1.5",
        "CURR:VON 11;*OPC;:CURR 1.5",
    ],
)
def test_every_spelling_sets_the_same_level(load, line):
    load.do(line)
    assert load.ask("CURR?") == "1.500000"


def test_queries_on_one_line_share_one_answer(load):
    assert load.ask("FUNC cp;FUNC?;CURR? MAX;CURR? MIN;INP?") == "CP;14.000000;0.150000;0"
    assert load.ask("FUNC:MODE battery;MODE?") == "BATT"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("CURRE 1", -113), ("MEAS:VOLT", -113), ("*RST?", -113), ("CURR", -109),
        ("CURR 1,2", -108), ("CURR one", -104), ("CURR nan", -104), ("CURR 1 V", -131),
        ("CURR 14.1", -222), ("CURR -1", -222), ("CURR 0.01", -222), ("CURR 1e999", -222),
        ("RES 0", -222), ("BATT:VST 3", -222), ("CURR:TRAN:AWID 1ms", -222),
        ("CURR:TRAN:FREQ 5kHz", -222), ("LIST:STEP 2.5", -104), ("FUNC AMPS", -224),
        ("INP 2", -224), ("CURR=1", -102), ("CURR 1µA", -101), ("*TRG", -211),
        ("SENS ON", -241), ("CURR:SLEW 0.1", -241), ("FUNC:MODE WAV", -241),
        ("TRIG:SOUR EXT", -241), ("SYST:KEY 33", -241),
    ],
)  # fmt: skip
def test_what_cannot_be_done_goes_on_the_error_queue(load, line, code):
    assert load.errors(line) == [code]
    assert re.fullmatch(r'-\d+,"[^"]+; [^"]+"', load.messages[0])


def test_the_error_queue_is_bounded_and_shows_in_the_registers(load):
    load.write("*ESE 32;*SRE 32" + ";NOPE" * 50)
    assert load.ask("*STB?;*ESR?;*ESR?;SYST:ERR:COUN?") == "100;32;0;20"
    assert load.errors() == [-113] * 19 + [-350]
    assert load.ask("*STB?") == "0"


def test_a_new_level_changes_the_run_in_place(load, service):
    load.do("CURR 1;INP ON")
    run_id = last_run(service).id
    load.do("CURR 2;INP ON")
    assert draws(service, 2)
    volts, amps, watts, ohms = map(float, load.ask("MEAS:VOLT?;CURR?;POW?;RES?").split(";"))
    assert (amps, watts, ohms) == pytest.approx((2, 2 * volts, volts / 2), rel=0.02)
    assert (last_run(service).id, last_run(service).started_by) == (run_id, "scpi")


def test_a_sweep_can_start_from_zero_and_return_to_it(load, service):
    load.do("INP ON;CURR 1")
    assert draws(service, 1)
    load.do("CURR 0")
    assert draws(service, 0)
    assert load.ask("INP?") == "1"


def test_a_stop_from_elsewhere_is_not_undone_by_a_level(load, service):
    load.do("INP ON")
    service.commands.stop_all(LOCAL)
    load.do("CURR 1")
    assert (load.ask("INP?"), channel(service).state) == ("0", "idle")


@pytest.mark.parametrize("change", ["FUNC RES", "FUNC:MODE BATT", "FUNC OHMS", "FUNC:MODE WAV"])
def test_a_change_of_mode_switches_the_input_off(load, service, change):
    load.do("RES 2;BATT 5;CURR 1;INP ON;FUNC CC")
    assert load.ask("INP?") == "1"
    load.errors(change)
    assert channel(service).state == "idle"


def test_a_refused_level_leaves_the_one_that_was_asked_for(load, service):
    load.do("FUNC RES;RES 8;INP ON")
    assert load.errors("RES 0.1;RES 0.8") == [-222, -221]  # for any battery; for this one
    assert (load.ask("RES?"), last_run(service).setpoint) == ("8.000000", 8)


@pytest.mark.parametrize(
    ("before", "refused"),
    [
        ("CURR 5", "CURR 0.05"),
        ("CURR 5", "FUNC OHMS"),
        ("CURR 5", "CURR:VON 99"),
        ("FUNC:MODE BATT;:BATT 5", "BATT:VST 3"),
        ("FUNC:MODE LIST;:LIST:LEV 0,5;LEV 1,5", "LIST:LEV 1,0.05"),
    ],
)
def test_an_old_value_does_not_stand_in_for_a_refused_one(load, service, before, refused):
    load.do(before)
    load.write(refused)
    assert load.ask("INP ON\nINP?") == "0"
    assert load.errors()[1:] == [-221]
    load.do("INP ON")  # the client has now seen the error
    assert channel(service).state == "running"


def test_an_error_in_what_the_run_does_not_use_does_not_hold_it_back(load):
    assert load.ask("CURR:SLEW 1\nRES 0\nCURR 1\nINP ON\nINP?") == "1"


def test_a_line_with_an_error_can_switch_off_but_not_on(load):
    assert load.errors("CURR 1;INP ON;NOPE") == [-200, -113]
    assert load.ask("INP?") == "0"
    load.do("INP ON")
    assert load.ask("NOPE;INP OFF;INP?") == "0"


def test_a_line_whose_error_shows_only_later_takes_its_on_back(load):
    assert load.errors("FUNC RES;RES 8;INP ON;RES 0.8") == [-221]
    assert load.ask("INP?") == "0"


def test_another_fronts_run_can_be_measured_and_stopped_but_not_changed(load, service):
    run = start(service, "Discharge at 1 A until 11 V")
    assert load.errors("CURR 3\nINP ON") == [-221, -221]
    assert (load.ask("INP?"), last_run(service).setpoint) == ("1", 1)
    load.do("INP OFF")
    assert ended(service, run.id).stopped_by == "scpi"


def test_a_paused_run_goes_on_at_input_on(load, service):
    load.do("CURR 1;INP ON")
    run = service.commands.pause(last_run(service).id)
    load.do("CURR 2")
    assert load.ask("INP?;INP ON;INP?") == "0;1"
    assert draws(service, 2)
    assert last_run(service).id == run.id


def test_limits_reach_the_guards(load, service):
    load.do("CURR:VLIM 150;ILIM 2;VON 11.5;:CURR 1;INP ON")
    assert last_run(service).program["limits"] == {"max_current_a": 2}
    assert "until 11.5 V" in last_run(service).step_text
    assert load.errors("CURR 3") == [-222]
    assert draws(service, 1)


def test_a_battery_test_ends_on_its_capacity(load, service):
    load.do("FUNC:MODE BATT;:BATT:LEV 3.6;VST 11;CST 1.5;TIM 0.2;TEN OFF;:INP ON")
    assert load.errors("BATT:VST 11.5") == [-221]
    run = ended(service)
    assert (run.name, run.end_reason, load.ask("INP?")) == ("SCPI battery test", "ah", "0")
    totals = list(map(float, load.ask("FETC:CAP?;WATT?;DISCT?").split(";")))
    assert totals == pytest.approx([1.5, run.discharge_wh, run.elapsed_s], rel=0.02)


def test_a_battery_test_is_refused_below_its_starting_voltage(load):
    assert load.errors("FUNC:MODE BATT;:BATT:LEV 1;VON 14;:INP ON") == [-221]


def test_a_list_plays_its_rows_after_the_trigger(load, service):
    load.do("FUNC:MODE LIST;:LIST:LEV 2,9;STEP 2;COUN 2;LEV 0,1;LEV 1,0;WID 0,0.5;WID 1,500ms")
    load.do("TRIG:SOUR BUS;:INP ON")
    assert last_run(service).step_text == "Rest until stopped"
    load.do("*TRG")
    assert step_texts(service) == ["Discharge at 1 A for 0.5 s", "Rest for 0.5 s"] * 2
    assert load.ask("LIST:LEV? 0;WID? 1") == "1.000000;0.500000"


def test_a_list_can_count_by_its_last_row_and_hold_it(load, service):
    load.do("FUNC:MODE LIST;:LIST:MODE CR;STEP 1;END LAST;LEV 0,8;LEV 1,9;:INP ON")
    assert last_run(service).program["steps"] == [
        {"repeat": 1, "steps": ["Discharge at 8 ohm for 1 s", "Discharge at 9 ohm for 1 s"]},
        "Discharge at 9 ohm until stopped",
    ]
    assert load.errors("INP OFF;LIST:MODE CC;:INP ON") == [-221]  # 8 ohm must not become 8 A


def test_pulses_alternate_between_their_levels(load, service):
    load.do("CURR:TRAN:ALEV 2;BLEV 1;PER 2000;ADUT 25;:TRAN ON;INP ON")
    assert load.ask("CURR:TRAN:AWID?;BWID?;FREQ?") == "0.500000;1.500000;0.500000"
    eventually(lambda: last_run(service).step > 2)
    first, second = last_run(service).step_results[:2]
    assert (first.end_current_a, second.end_current_a) == pytest.approx((-2, -1), rel=0.05)
    assert (first.elapsed_s, second.elapsed_s) == pytest.approx((0.5, 1.5), abs=0.2)


def test_each_trigger_toggles_or_sends_one_pulse(load, service):
    load.do("CURR:TRAN:MODE TOGG;ALEV 2;BLEV 1;AWID 0.5;:TRIG:SOUR BUS")
    for level_a in (2, 1, 2):
        load.do("TRIG")
        assert last_run(service).setpoint == level_a
    load.do("INP OFF;CURR:TRAN:MODE PULS")
    for _ in range(2):
        run_id = last_run(service).id
        load.do("TRIG")
        eventually(lambda: last_run(service).setpoint == 1)
        assert (last_run(service).id, last_run(service).step) == (run_id + 1, 2)


def test_an_ocp_test_finds_the_level_at_which_the_voltage_gives_way(load, service):
    load.do("CURR 3;INP ON")
    assert draws(service, 3)
    low_v = float(load.ask("FETC:VOLT?"))
    load.do(f"FUNC:MODE OCP;:OCP:ISET 0.5;ISTEP 4;IMAX 13;IMIN 4;IDEL 0.5;VOCP {low_v};:INP ON")
    assert ended(service).state == "finished"
    assert load.ask("OCP:RES?;PASS?;IMIN 5;PASS?") == "4.500000;1;0"


def test_a_ramp_that_trips_nothing_has_no_result(load, service):
    load.do("FUNC:MODE OPP;:OPP:PSET 10;PSTEP 10;PMAX 25;PDEL 0.5;:INP ON")
    assert [text.split(" for")[0] for text in step_texts(service)] == [
        "Discharge at 10 W",
        "Discharge at 20 W",
    ]
    assert load.ask("OPP:RES?;PASS?") == "9.91E+37;0"


def test_no_reading_is_not_a_reading_of_zero(load, service):
    service.inject(Inject("load-12v", "battery-removed", True))
    try:
        eventually(lambda: channel(service).voltage_v is None)
        assert load.ask("FETC:VOLT?") == "9.91E+37"
        assert load.errors("CURR 1;INP ON") == [-230, -221]
    finally:
        service.inject(Inject("load-12v", "battery-removed", False))
        eventually(lambda: channel(service).voltage_v)


def test_an_overlong_line_is_refused_before_it_ends(load, bench, keep):
    other = keep(Scpi(bench[1]))
    other.socket.sendall(b"CURR 1;INP ON;" * 400)
    assert eventually(load.errors) == [-363]
    other.socket.sendall(b"INP ON;" * 1_000_000)
    assert other.ask("\nINP?;SYST:ERR?") == '0;0,"No error"'


def test_half_a_line_is_not_obeyed(load, bench):
    with contextlib.closing(Scpi(bench[1])) as other:
        other.socket.sendall(b"CURR 1")
    assert eventually(load.errors) == [-102]
    assert load.ask("CURR?") == "0.000000"


def test_a_web_page_cannot_send_commands(load, bench, keep):
    browser = keep(Scpi(bench[1]))
    with contextlib.suppress(ConnectionError):
        assert browser.ask("POST / HTTP/1.1\r\nHost: x\r\n\r\nCURR 1\nINP ON\nINP?") == ""
    assert load.ask("INP?") == "0"


def test_clients_beyond_the_limit_are_turned_away(service, keep):
    with serving(service, ScpiSettings(port=0)) as port:
        clients = [keep(Scpi(port)) for _ in range(MOST_CLIENTS + 1)]
        assert clients.pop().answers.readline() == ""
        assert {each.ask("*TST?") for each in clients} == {"0"}


@pytest.mark.parametrize("stops", [True, False])
def test_a_setting_chooses_whether_a_dropped_connection_stops_the_load(service, load, keep, stops):
    with serving(service, ScpiSettings(port=0, stop_on_disconnect=stops)) as port:
        driver = keep(Scpi(port))
        driver.do("CURR 1;INP ON")
        for client, goes_on in ((keep(Scpi(port)), True), (driver, not stops)):
            client.socket.shutdown(socket.SHUT_WR)
            assert client.answers.read() == ""
            assert (channel(service).state == "running") == goes_on
        assert last_run(service).program["resume"] != stops


def test_only_loopback_and_the_named_addresses_may_connect():
    named = ScpiSettings(allow=("192.0.2.0/28", "2001:db8::1"))
    for address in ("127.0.0.1", "::1", "192.0.2.7", "::ffff:192.0.2.7", "2001:db8::1"):
        assert is_allowed(address, named)
    assert not any(is_allowed(each, named) for each in ("192.0.2.16", "2001:db8::2"))
    assert not is_allowed("192.0.2.7", ScpiSettings())


def test_a_port_that_is_taken_is_an_error_at_start_up(bench):
    with pytest.raises(Unavailable, match="--scpi-port"), serving(bench[0], ScpiSettings(bench[1])):
        pass


def test_a_board_without_a_mode_refuses_it_and_keeps_its_configured_limit(linked, keep):
    scpi = {"port": 0, "limits": {"min_voltage_v": 1.0}}
    service, links = linked(boards=["cell-analyser"], scpi=scpi)
    load = keep(Scpi(links.scpi_port))
    assert load.errors("CURR 0.1\nFUNC VOLT\nVOLT 1.2\nINP ON") == [-241, -241, -221]
    load.do("INP ON")
    assert draws(service, 0.1)
    assert last_run(service).program["limits"] == {"min_voltage_v": 1.0}


def test_every_command_in_the_manual_exists(load):
    table = (ROOT / "docs/scpi.md").read_text().partition("## Commands")[2]
    headers = [h for row in re.findall(r"^\| (`.*?) \|", table, re.M) for h in row.split(", ")]
    assert len(headers) > 60
    for header in headers:
        load.write(f"*CLS;{header.strip('`')} 0,0,0")
        assert load.errors() == [-108], header


def test_a_run_resumes_after_a_power_cut_and_its_lost_settings_cannot_change_it(new_daemon, keep):
    daemon = new_daemon("--scpi-port", 0)
    keep(Scpi(scpi_port(daemon))).do("FUNC:MODE BATT;:BATT:LEV 1;VST 11;:INP ON")
    daemon.kill()
    daemon.start()
    load = keep(Scpi(scpi_port(daemon)))
    eventually(lambda: daemon.channel().output_on)
    assert load.errors("CURR 5") == [-221]
    assert load.ask("INP?;INP OFF;INP?") == "1;0"
    assert [(run.setpoint, run.state) for run in daemon.client.runs()] == [(1, "stopped")]
