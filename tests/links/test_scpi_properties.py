import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from loadd.config.links import Scpi as ScpiSettings
from loadd.links.scpi.commands import all_commands
from loadd.links.scpi.instrument import Instrument
from loadd.links.scpi.interpreter import Interpreter
from tests.links.lab import channel


@pytest.fixture(scope="module")
def service(service_in, tmp_path_factory):
    with service_in(tmp_path_factory.mktemp("properties")) as service:
        yield service


@pytest.fixture(scope="module")
def interpreter(service):
    return Interpreter(Instrument(service, ScpiSettings()))


VALUES = st.sampled_from(
    ["", "0", "1", "2", "12", "ON", "OFF", "MAX", "MIN", "DEF", "-1", "1e308", "1e-320", "BUS",
     "LIST", "OCP", "BATT", "CR", "PULS", "0,1", "1,MAX", "490,1", "5ms", "1,", '"x"']
)  # fmt: skip
JUNK = st.text(st.characters(max_codepoint=255, exclude_characters="\n"), max_size=30)


def units(interpreter):
    headers = [re.sub(r"\[.*?\]", "", each.header) for each in all_commands(interpreter.load)]
    headers = [each for each in headers if not each.startswith((":MEAS", "*OPC", "*WAI"))]
    return st.builds(
        "{}{} {}".format, st.sampled_from(headers), st.sampled_from(["", "", "?"]), VALUES
    )


@settings(max_examples=300, suppress_health_check=[HealthCheck.too_slow])
@given(data=st.data())
def test_no_line_crashes_it_and_none_with_an_error_switches_on(interpreter, service, data):
    parts = data.draw(st.lists(units(interpreter) | JUNK, max_size=8))
    parts.insert(
        data.draw(st.integers(0, len(parts))), data.draw(st.sampled_from(["INP ON", "*TRG"]))
    )
    parts.insert(
        data.draw(st.integers(0, len(parts))), data.draw(st.sampled_from(["X", "CURR 99"]))
    )
    interpreter.obey("*RST;*CLS;CURR 1;TRIG:SOUR BUS", None)
    before = channel(service).last_run_id
    answer = interpreter.obey(";".join(parts), None)
    assert answer is None or (answer.isascii() and answer.isprintable())
    assert channel(service).last_run_id == before


@settings(max_examples=100, suppress_health_check=[HealthCheck.too_slow])
@given(data=st.data())
def test_any_settings_give_a_run_or_an_error(interpreter, service, data):
    function = data.draw(st.sampled_from(["FIX", "FIX;:TRAN ON", "LIST", "BATT", "OCP", "OPP"]))
    interpreter.obey("*RST;BATT 1;LIST:LEV 0,1;LEV 1,2;:OCP:ISTEP 1;IMAX 3", None)
    for unit in [f"FUNC:MODE {function}", *data.draw(st.lists(units(interpreter), max_size=10))]:
        interpreter.obey(unit, None)
    interpreter.obey("INP OFF;*CLS", None)
    before = channel(service).last_run_id
    errors = interpreter.obey("INP ON;SYST:ERR:COUN?;:INP OFF", None)
    assert (errors == "0") == (channel(service).last_run_id != before)
