import csv
import os
import signal
import subprocess
import sys

import pytest

from benchmarks.daemon import Daemon, eventually
from loadd.client import Client, Unreachable
from loadd.errors import BadInput, NotFound, NotNow
from tests.links.lab import free_port

STEP = "Discharge at 1 A until 11 V"
SCRIPT = f"""
import time
from loadd.client import Client
with Client() as client, client.running({STEP!r}) as run:
    print(run.id, flush=True)
    time.sleep(60)
"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("client")) as daemon:
        yield daemon


@pytest.fixture
def client(daemon):
    with Client(daemon.url) as client:
        yield client
        client.stop_all()


def test_a_stream_has_every_sample_of_the_export_once(client, tmp_path):
    run = client.start(["Discharge at 2 A for 1 s", "Rest for 0.2 s"], log_period_s=0.02)
    samples = list(client.stream_samples(run.id))
    assert client.wait(run.id).state == "finished"
    client.export(run.id, tmp_path / "run.csv")
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    assert len(samples) > 10
    times_s = [float(row["Test Time / s"]) for row in rows]
    assert [each.test_time_s for each in samples] == pytest.approx(times_s, abs=0.001)
    assert list(client.stream_samples(run.id, first_seq=5)) == samples[5:]


def test_a_run_can_be_steered_found_and_deleted(client):
    run = client.start({"name": "steered", "steps": [STEP]})
    assert client.change(run.id, setpoint=2).setpoint == 2
    assert [client.pause(run.id).state, client.resume(run.id).state] == ["paused", "running"]
    with pytest.raises(TimeoutError):
        client.wait(run.id, timeout_s=0.1)
    assert client.stop_all() == [run.id]
    assert [each.id for each in client.runs(q="steered")] == [run.id]
    assert client.channels()[0].discharge.max_current_a == 14
    eventually(lambda: _deleted(client, run.id))
    with pytest.raises(NotFound):
        client.run(run.id)


def _deleted(client, run_id):
    try:
        client.delete(run_id)
    except NotNow:
        return False
    return True


def test_errors_keep_their_kind_and_their_field(client):
    with (
        pytest.raises(BadInput, match="14 A") as caught,
        client.running("Discharge at 99 A for 1 s"),
    ):
        pass
    assert caught.value.field == "steps[0]"
    other = client.start(STEP)
    with pytest.raises(NotNow), client.running(STEP):
        pass
    assert client.run(other.id).state == "running"
    with pytest.raises(Unreachable, match="loadd serve"):
        Client(f"127.0.0.1:{free_port()}").status()


def test_an_error_in_the_block_stops_the_load(client):
    with pytest.raises(ZeroDivisionError), client.running(STEP) as run:
        raise ZeroDivisionError
    assert client.run(run.id).state == "stopped"


@pytest.mark.parametrize("death", [signal.SIGTERM, signal.SIGKILL])
def test_the_load_stops_when_its_script_is_killed(client, daemon, death):
    env = os.environ | {"LOADD_URL": daemon.url}
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE, env=env, start_new_session=True
    ) as script:
        run_id = int(script.stdout.readline())
        assert client.run(run_id).state == "running"
        os.killpg(script.pid, death)
    assert client.wait(run_id, timeout_s=60).state == "stopped"


def test_a_run_that_is_left_while_the_daemon_is_away_is_stopped_on_its_return(client, daemon):
    with pytest.raises(Unreachable), client.running(STEP) as run:
        daemon.stop()
    daemon.start()
    assert client.wait(run.id, timeout_s=60).state == "stopped"
