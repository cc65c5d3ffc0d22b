import json
import shutil
from pathlib import Path

import pytest

from benchmarks.daemon import Daemon
from loadd.client import Client
from loadd.program.grammar import parse_step
from loadd.store.schema import VERSION
from tests.compatibility import database, names

HERE = Path(__file__).parent
FORECASTS = {"percent_done", "time_left_s", "start_soc", "start_soc_rough", "waiting_for"}
STEPS = """
Discharge at 1.4 A until 11 V
Discharge at 35 W for 2 hours or until 11 V or until 5 Ah
Discharge at 4 Ohm until 1.85 V/cell
discharge at 3,9 Ω for 1h (10 s period)
Discharge at C/20 until stopped
Discharge at the usual rate until empty
Hold at 12.5 V for 10 minutes
Rest for 1 hour
Pulse at 100 mA on 30 s off 30 s until 0.9 V
Charge at 1C until 4.2 V
Charge at the usual rate until full
Hold at 4.2 V until C/50
Charge at 800 mA until -dV 10 mV/cell or until dT/dt 1 degC/min or until dV/dt 1 mV/min over 5 min
Drive at 55 % for 10 s
"""


def test_no_released_name_is_gone_and_every_new_one_is_recorded():
    recorded, present = set(names.RECORD.read_text().splitlines()), names.public_names()
    assert recorded - present == set(), "these were released, and must keep working"
    assert present - recorded == set(), "run python -m tests.compatibility.names"


def test_the_committed_openapi_document_has_every_route():
    committed, present = json.loads(names.OPENAPI.read_text()), names.openapi()
    assert set(names._http(committed)) == set(names._http(present))


@pytest.mark.parametrize("text", STEPS.strip().splitlines())
def test_released_step_strings_are_still_read(text):
    assert parse_step(text).text == text


def as_released(found, expected):
    """Without the fields that have been added since, or that are worked out afresh."""
    if isinstance(expected, dict):
        return {key: as_released(found[key], expected[key]) for key in expected.keys() - FORECASTS}
    if isinstance(expected, list):
        return [as_released(*pair) for pair in zip(found, expected, strict=True)]
    return found


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_released_database_opens_whole(tmp_path, version):
    released = HERE / f"format-{version}"
    expected = json.loads((released / "expected.json").read_text())
    shutil.copytree(released, tmp_path / "data")
    with Daemon(tmp_path, "--auth", *database.BOARDS) as daemon:
        login = daemon.http.post(
            "/api/v1/login", json={"name": "viewer", "password": database.PASSWORD}
        )
        assert login.is_success
        headers = {"Authorization": f"Bearer {expected['token']}"}
        for path, answer in expected["answers"].items():
            found = daemon.http.get(f"/api/v1/{path}", headers=headers).json()
            assert as_released(found, answer) == as_released(answer, answer), path
        client = Client(daemon.url, expected["token"])
        assert client.resume(3).state == "running"
        client.stop(3)
        assert (client.wait(4).state, client.run(5).state) == ("finished", "queued")
