import re
import subprocess

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.daemon import eventually
from loadd.api.app import create_app
from loadd.loop.messages import Inject
from tests.links.lab import ROOT, channel, draws, ended, program, start

RULES = ROOT / "config/prometheus/alerts.yml"


@pytest.fixture(scope="module")
def scrapes(service_in, tmp_path_factory):
    """During a run, and after the battery has been taken from it."""
    folder = tmp_path_factory.mktemp("metrics")
    with service_in(folder, boards=["load-12v", "string-monitor"]) as service:
        http = TestClient(create_app(service, False), "http://127.0.0.1")
        start(service, "Discharge at 2 A until 11 V")
        eventually(lambda: draws(service, 2) and service.status().monitors)
        during = http.get("/metrics").text
        service.inject(Inject("load-12v", "battery-removed", True))
        run = ended(service)
        eventually(lambda: channel(service).voltage_v is None)
        refused = TestClient(create_app(service, True)).get("/metrics")
        return during, http.get("/metrics").text, run, refused


def values(text):
    families = text_string_to_metric_families(text)
    return {(s.name, *s.labels.values()): s.value for each in families for s in each.samples}


def promtool(*words, **more):
    done = subprocess.run([program("promtool"), *words], capture_output=True, text=True, **more)
    return done.returncode, done.stdout + done.stderr


def test_the_metrics_show_the_bench(scrapes):
    during, after, run = values(scrapes[0]), values(scrapes[1]), scrapes[2]
    assert all(name.startswith("loadd_") for name, *_ in during)
    assert during["loadd_current_amperes", "main"] == pytest.approx(-2, rel=0.05)
    assert 11 < during["loadd_voltage_volts", "main"] < 14
    assert 11 < during["loadd_monitor_voltage_volts", "string-monitor", "A1"] < 14
    assert during["loadd_run_state", "main", "running"] == 1
    assert after["loadd_run_state", "main", "faulted"] == 1
    assert after["loadd_run_discharge_coulombs", "main"] == pytest.approx(3600 * run.discharge_ah)
    assert after["loadd_loop_ticks_total",] > during["loadd_loop_ticks_total",]
    assert ("loadd_voltage_volts", "main") not in after


def test_the_metrics_need_a_login_where_the_rest_does(scrapes):
    assert scrapes[3].status_code == 401


def test_promtool_accepts_the_metrics_and_the_rules(scrapes):
    assert promtool("check", "metrics", input=scrapes[0]) == (0, "")
    assert promtool("check", "rules", RULES)[0] == 0


def test_the_rules_use_only_metrics_that_exist(scrapes):
    used = set(re.findall(r"loadd_\w+", RULES.read_text()))
    assert used
    assert used <= {name for name, *_ in values(scrapes[0])}
