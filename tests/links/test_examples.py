"""The examples of docs/links.md, with only their addresses changed, against one daemon."""

import contextlib
import os
import re
import subprocess
import sys
import tomllib

import pytest

from benchmarks.daemon import Daemon, eventually
from loadd.config.settings import Settings
from loadd.schema import build
from tests.links.lab import ROOT, Broker, Terminal, free_port, program, scpi_port

PAGE = (ROOT / "docs/links.md").read_text()
# A null-modem cable between two pseudo-terminals.
CABLE = """
import os, select, sys
a, b = map(int, sys.argv[1:])
while True:
    for end in select.select([a, b], [], [])[0]:
        os.write(a + b - end, os.read(end, 4096))
"""


def example(heading, language, places):
    section = re.search(rf"^## {heading}.*?(?=^## |\Z)", PAGE, re.M | re.S)[0]
    text = re.search(rf"```{language}\n(.*?)```", section, re.S)[1]
    return re.sub("|".join(map(re.escape, places)), lambda old: str(places[old[0]]), text)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(contextlib.closing(Broker(folder))).start()
        places = {"broker.local": "127.0.0.1", "1883": broker.port, "9000": free_port(), "5555": 0}
        for names in (("/dev/ttyUSB0", "COM3"), ("/dev/ttyUSB1", "COM4")):
            ends = []
            for name in names:
                places[name] = folder / name.removeprefix("/dev/")
                ends.append(
                    stack.enter_context(contextlib.closing(Terminal(places[name]))).plug().master
                )
            cable = subprocess.Popen([sys.executable, "-c", CABLE, *map(str, ends)], pass_fds=ends)
            stack.enter_context(cable)
            stack.callback(cable.kill)
        tables = [example(each, "toml", places) for each in ("Serial", "SCPI", "Webhook", "MQTT")]
        config = "".join(tables) + f"port = {broker.port}\n"
        daemon = stack.enter_context(Daemon(folder, config=config))
        yield daemon, places | {"5555": scpi_port(daemon)}


def begin(lab, heading):
    daemon, places = lab
    return subprocess.Popen(
        [sys.executable, "-c", example(heading, "python", places)],
        stdout=subprocess.PIPE,
        text=True,
        cwd=daemon.folder,
        env=os.environ | {"LOADD_URL": daemon.url, "PYTHONPATH": str(ROOT)},
    )


def output(script):
    try:
        text = script.communicate(timeout=60)[0]
    finally:
        script.kill()
    assert script.returncode == 0
    return text


def test_python(lab):
    assert re.search(r"1 s, 1\d\.\d{3} V\n.*2 s ran out", output(begin(lab, "Python")), re.S)
    assert (lab[0].folder / "test.bdf.csv").read_text().startswith("Test Time / s")


def test_scpi(lab):
    current_a, error = output(begin(lab, "SCPI")).strip().split(";")
    assert (float(current_a), error) == (pytest.approx(1.5, rel=0.02), '0,"No error"')
    eventually(lambda: lab[0].channel().state == "idle")


def test_serial(lab):
    eventually(lambda: lab[0].client.status().monitors)
    form = r"OK: run (\d+) is at 1.4 A.\s+STOP: run \1 is stopped.*\s+aku A1: \d+\.\d mV\s+"
    assert re.fullmatch(form, output(begin(lab, "Serial")))


def test_mqtt(lab):
    assert '"voltage_v":1' in output(begin(lab, "MQTT"))


def test_webhook(lab):
    script = begin(lab, "Webhook")
    while script.poll() is None:  # it may not be listening yet
        lab[0].client.wait(lab[0].client.start("Rest for 0.3 s").id)
    assert re.match(r"Run \d+ on bench-1 is|Alarm on bench-1", output(script))


def test_prometheus(lab):
    file = lab[0].folder / "prometheus.yml"
    file.write_text(
        example("Prometheus", "yaml", {"alerts.yml": ROOT / "config/prometheus/alerts.yml"})
    )
    subprocess.run([program("promtool"), "check", "config", file], check=True)
    assert "loadd_loop_up 1.0" in lab[0].http.get("/metrics").text


def test_the_tls_example_is_a_sound_table():
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/mqtt.md").read_text(), re.S)[1]
    assert build(Settings, tomllib.loads(text)).mqtt.tls
