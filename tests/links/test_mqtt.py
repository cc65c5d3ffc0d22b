import re
import subprocess

import pytest

from benchmarks.daemon import eventually
from loadd.config.links import Mqtt
from loadd.errors import BadInput
from loadd.links.mqtt.link import publishing
from loadd.links.mqtt.messages import slug
from loadd.service.access import LOCAL
from tests.links.lab import Broker, Subscriber, channel, draws, program

STEP = "Discharge at 1 A until 11 V"
START = {"command": "start", "program": {"steps": [STEP]}}


@pytest.fixture(scope="module")
def bench(service_in, tmp_path_factory):
    with service_in(tmp_path_factory.mktemp("mqtt"), boards=["load-12v", "string-monitor"]) as it:
        yield it


@pytest.fixture
def service(bench):
    yield bench
    bench.commands.stop_all(LOCAL)


@pytest.fixture
def broker(tmp_path, keep):
    return keep(Broker(tmp_path)).start()


def link(service, broker, **more):
    return publishing(service, Mqtt("127.0.0.1", broker.port, "b", period_s=0.1, **more))


def order(listener, body, **more):
    count = len(listener.all("loadd/b/reply"))
    listener.publish("loadd/b/command", body, **more)
    return eventually(lambda: listener.all("loadd/b/reply")[count:])[0]


def test_three_daemons_come_back_after_the_broker_restarts(broker, new_daemon, keep):
    config = f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\nperiod_s = 0.2'
    daemons = [new_daemon(config=config) for _ in range(3)]
    roots = [eventually(lambda d=d: re.search(r"under (\S+)\.", d.log))[1] for d in daemons]
    assert len(set(roots)) == 3
    runs = [d.client.start(f"Discharge at {n} A until 11 V") for n, d in enumerate(daemons, 1)]

    def listen():
        listener = keep(Subscriber(broker.port))
        for amps, root in enumerate(roots, 1):
            wanted = pytest.approx(-amps, rel=0.02)
            listener.first(f"{root}/channel/main", lambda s, a=wanted: s["current_a"] == a)
            listener.first(f"{root}/availability", lambda word: word == "online")
            assert listener.first(f"homeassistant/device/{root.replace('/', '_')}/config")
        return listener

    listen()
    broker.close()
    eventually(lambda: all("cannot be reached" in each.log for each in daemons))
    broker.start()
    listener = listen()
    for amps, (daemon, run) in enumerate(zip(daemons, runs, strict=True), 1):
        run, loaded = daemon.client.run(run.id), daemon.client.samples(run.id)[2:]
        assert (run.state, run.gaps, run.pauses) == ("running", [], [])
        assert [each.current_a for each in loaded] == pytest.approx([-amps] * len(loaded), rel=0.05)
        assert loaded

    daemons[0].kill()  # the last will
    daemons[1].stop()
    for root in roots[:2]:
        listener.first(f"{root}/availability", lambda word: word == "offline")
    assert "offline" not in listener.all(f"{roots[2]}/availability")


def test_discovery_describes_every_value_that_is_published(service, broker, keep):
    listener = keep(Subscriber(broker.port))
    with link(service, broker):
        service.commands.start(START["program"], LOCAL)
        topic = "homeassistant/device/loadd_b/config"
        listener.first(
            topic, lambda each: "monitor_string-monitor_voltage_A1" in each["components"]
        )
        state = listener.first("loadd/b/channel/main", lambda each: each["discharge_wh"])
        config = keep(Subscriber(broker.port)).first(topic)  # it is retained
    assert (state["state"], state["step_text"]) == ("running", STEP)
    assert (config["device"]["identifiers"], config["origin"]["name"]) == (["loadd_b"], "loadd")
    assert listener.first(config["availability_topic"]) == "online"
    entities = config["components"]
    assert len({each["unique_id"] for each in entities.values()}) == len(entities)
    for key, entity in entities.items():
        assert re.fullmatch(r"[\w-]+", key)
        path = re.search(r'value_json\.(\w+)(?:\.get\("(.+)"\))?', entity["value_template"])
        value = listener.all(entity["state_topic"])[-1][path[1]]
        assert not path[2] or path[2] in value
    classes = {
        key.removeprefix("channel_main_"): (each.get("device_class"), each.get("state_class"))
        for key, each in entities.items()
    }
    assert classes["voltage_v"] == ("voltage", "measurement")
    assert classes["discharge_wh"] == ("energy", "total_increasing")
    assert classes["discharge_ah"] == (None, "total_increasing")


def test_names_cannot_change_a_topics_shape():
    assert slug("a/#+ ż") == "a_2f__23__2b__20__17c_"
    assert slug("a/") != slug("a_2f_")


def test_changes_of_state_and_alarms_are_published_once(service, broker, keep):
    eventually(service.watch.active)  # the simulated string has a weak battery
    listener = keep(Subscriber(broker.port))
    with link(service, broker):
        assert listener.first("loadd/b/alarm")["code"] == "voltage_low"
        run = service.commands.start(START["program"], LOCAL)
        service.commands.edit(run.id, {"notes": "no news"}, LOCAL)
        service.commands.stop(run.id, LOCAL)
        listener.first("loadd/b/run", lambda each: each["state"] == "stopped")
        last = listener.first(
            "loadd/b/channel/main", lambda s: (s["run_id"], s["state"]) == (run.id, "idle")
        )
    assert [each["state"] for each in listener.all("loadd/b/run")] == ["running", "stopped"]
    assert last["run_state"] == "stopped"


def test_commands_are_off_by_default(service, broker, keep):
    listener = keep(Subscriber(broker.port))
    with link(service, broker):
        listener.first("loadd/b/channel/main")
        listener.publish("loadd/b/command", START)
        count = len(listener.all("loadd/b/channel/main"))
        eventually(lambda: len(listener.all("loadd/b/channel/main")) > count + 5)
    assert (channel(service).state, listener.all("loadd/b/reply")) == ("idle", [])


def test_a_retained_command_is_never_obeyed(service, broker, keep):
    listener = keep(Subscriber(broker.port))
    listener.publish("loadd/b/command", START | {"id": "before"}, retain=True)
    with link(service, broker, commands=True):
        listener.first("loadd/b/availability")
        reply = order(listener, START | {"id": "during"}, retain=True)
    assert (reply["id"], reply["ok"], channel(service).state) == ("during", False, "idle")
    assert "retain" in reply["error"]


def test_commands_steer_a_run_and_bad_ones_get_a_reason(service, broker, keep):
    listener = keep(Subscriber(broker.port))
    with link(service, broker, commands=True):
        button = listener.first("homeassistant/device/loadd_b/config")["components"]["stop"]
        for body, reason in (
            (b"\xff{", "not JSON"),
            (b"[" * 100_000, "not JSON"),
            (b" " * 200_001, "at most"),
            ({"command": "strat"}, "Did you mean 'start'"),
            ({"command": "pause"}, "run_id"),
            ({"command": "pause", "run_id": 999}, "no run 999"),
            ({"command": "start", "program": {"steps": ["Discharge at 99 A for 1 s"]}}, "14 A"),
        ):
            assert reason in order(listener, body)["error"]
        assert channel(service).state == "idle"
        run = order(listener, START)["run"]
        assert run["started_by"] == "mqtt"
        order(listener, {"command": "change", "run_id": run["id"], "setpoint": 2})
        assert draws(service, 2)
        for command, state in (("pause", "paused"), ("resume", "running")):
            assert (
                order(listener, {"command": command, "run_id": run["id"]})["run"]["state"] == state
            )
        assert order(listener, button["payload_press"].encode())["stopped"] == [run["id"]]


def certificate(folder, name):
    paths = folder / f"{name}.pem", folder / f"{name}.key"
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj"
    command = [program("openssl"), *options.split(), f"/CN={name}", "-out", paths[0]]
    command += ["-keyout", paths[1], "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, check=True, capture_output=True)
    return map(str, paths)


def test_tls_and_credentials(service, tmp_path, keep, caplog):
    (ours, key), (stranger, _) = certificate(tmp_path, "broker"), certificate(tmp_path, "other")
    mine, my_key = certificate(tmp_path, "bench")
    passwords = tmp_path / "passwords"
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", passwords, "lab", "pw1"], check=True)
    lines = [f"certfile {ours}", f"keyfile {key}", f"cafile {mine}", "require_certificate true"]
    broker = keep(Broker(tmp_path, *lines, f"password_file {passwords}")).start()
    listener = keep(
        Subscriber(
            broker.port, lambda c: (c.tls_set(ours, mine, my_key), c.username_pw_set("lab", "pw1"))
        )
    )
    good = {"username": "lab", "password": "pw1", "tls": True, "tls_ca": ours}
    good |= {"tls_certificate": mine, "tls_key": my_key}
    for wrong, logged in (
        ({"password": "pw2"}, "refuses"),
        ({"tls_ca": stranger}, "verify failed"),
        ({"tls": False, "tls_ca": None, "tls_certificate": None, "tls_key": None}, "mqtt.tls"),
    ):
        with link(service, broker, **good | wrong):
            eventually(lambda text=logged: text in caplog.text)
    assert not listener.heard
    assert "pw2" not in caplog.text
    with link(service, broker, **good):
        assert listener.first("loadd/b/channel/main")["voltage_v"] > 11
    with pytest.raises(BadInput, match="PEM"), link(service, broker, **good | {"tls_ca": key}):
        pass
