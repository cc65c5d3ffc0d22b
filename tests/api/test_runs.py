import csv
import io
from itertools import pairwise

import pytest

from benchmarks.daemon import eventually

SIM = {"speed": 300}
NASTY = '=1+1 <b onclick="x()">\'\r\nSet-Cookie: a=b'


def start(api, *steps, **program):
    response = api.post("/api/v1/runs", json={"steps": steps, **program})
    assert response.status_code == 201, response.text
    return response.headers["location"]


def until(api, path, check):
    return eventually(lambda: (run := api.get(path).json()) and check(run) and run)


def finish(api, *steps, **program):
    return until(api, start(api, *steps, **program), lambda run: run["state"] != "running")


def test_a_run_can_be_changed_paused_resumed_and_stopped(api):
    path = start(api, "Discharge at 1 A until 11 V")
    assert api.patch(path, json={"setpoint": 2.0, "log_period_s": 5}).json()["setpoint"] == 2
    until(api, path, lambda run: run["current_a"] == pytest.approx(-2, rel=0.01))
    paused = api.post(f"{path}/pause").json()
    eventually(lambda: api.get("/api/v1/status").json()["channels"][0]["current_a"] == 0)
    assert api.get(path).json()["discharge_ah"] == paused["discharge_ah"] > 0
    assert api.post(f"{path}/resume").json()["state"] == "running"
    until(api, path, lambda run: run["current_a"] == pytest.approx(-2, rel=0.01))
    stopped = api.post(f"{path}/stop").json()
    assert api.post(f"{path}/stop").json() == stopped
    assert (stopped["state"], stopped["gaps"], len(stopped["pauses"])) == ("stopped", [], 1)
    assert [each["end_reason"] for each in stopped["step_results"]] == ["stopped"]
    assert api.post(f"{path}/resume").status_code == api.post(f"{path}/pause").status_code == 409
    rows = api.get(f"{path}/samples?max_points=20000").json()["samples"]
    moved_ah = sum(
        (a["current_a"] + b["current_a"]) * (a["test_time_s"] - b["test_time_s"]) / 7200
        for a, b in pairwise(rows)
    )
    assert moved_ah == pytest.approx(stopped["discharge_ah"], rel=0.02, abs=2e-4)
    assert api.delete(path).status_code == 204
    assert api.get(path).status_code == 404


def test_logging_can_be_switched_off_while_the_counters_go_on(api):
    path = start(api, "Discharge at 1 A until 11 V")
    off = api.patch(path, json={"log_samples": False}).json()
    count = api.get(f"{path}/samples").json()["total"]
    until(api, path, lambda run: run["elapsed_s"] > off["elapsed_s"] + 30)
    assert api.get(f"{path}/samples").json()["total"] == count


def test_samples_are_thinned_paged_and_exported_alike(api):
    run = finish(api, "Rest for 1 min", "Discharge at 4 A for 2 s", "Rest for 3 min")
    path = f"/api/v1/runs/{run['id']}"
    every = api.get(f"{path}/samples").json()["samples"]
    few = api.get(f"{path}/samples?max_points=12").json()
    assert (few["total"], len(few["samples"]) <= 12) == (len(every), True)
    assert min(s["current_a"] for s in few["samples"]) == min(s["current_a"] for s in every) < -3.9
    assert api.get(f"{path}/samples?first_seq=10&max_points=5").json()["samples"] == every[10:15]
    part = api.get(f"{path}/samples?from_s=59&to_s=63").json()["samples"]
    assert part == [each for each in every if 59 <= each["test_time_s"] <= 63]
    plain, excel = (api.get(f"{path}/export.csv?dialect={each}") for each in ("bdf", "excel"))
    assert excel.content.startswith(b"\xef\xbb\xbfTest Time / s;")
    cells = list(csv.reader(io.StringIO(excel.content.decode("utf-8-sig")), delimiter=";"))
    with_points = [[cell.replace(",", ".") for cell in row] for row in cells]
    assert with_points == list(csv.reader(io.StringIO(plain.text)))
    assert len(cells) == len(every) + 1
    assert [each["step"] for each in api.get(f"{path}/steps?after=1").json()["steps"]] == [2, 3]


def test_runs_are_listed_in_pages_and_found_by_their_notes(api):
    ids = [finish(api, "Rest for 1 s", name="paged")["id"] for _ in range(3)]
    first = api.get("/api/v1/runs?q=paged&limit=2").json()
    second = api.get(f"/api/v1/runs?q=paged&limit=2&before={first['next_before']}").json()
    assert [run["id"] for run in first["runs"] + second["runs"]] == ids[::-1]
    assert second["next_before"] is None
    api.patch(f"/api/v1/runs/{ids[1]}", json={"notes": "Swollen case"})
    assert [run["id"] for run in api.get("/api/v1/runs?q=swollen").json()["runs"]] == [ids[1]]


def test_a_user_s_text_stays_text(api):
    run = finish(api, "Rest for 2 s", name=NASTY, battery={"name": NASTY})
    path = f"/api/v1/runs/{run['id']}"
    assert api.patch(path, json={"notes": NASTY}).json()["notes"] == run["name"] == NASTY
    page, export = api.get(f"{path}/report.html"), api.get(f"{path}/export.csv?dialect=excel")
    assert ("<b " not in page.text, "&lt;b onclick=&quot;" in page.text) == (True, True)
    assert "=1+1" not in export.text
    assert not set(export.headers["content-disposition"].split('"')[1]) & set("\r\n<='+")
    assert "set-cookie" not in export.headers


def test_saved_programs_and_batteries_are_run_by_name(api):
    battery = {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 10}
    assert api.put("/api/v1/batteries/UPS 3/a", json=battery).is_success
    assert api.put("/api/v1/programs/mine", json={"steps": ["Discharge at C/5 for 1 h"]}).is_success
    run = api.post("/api/v1/runs", json={"program": "mine", "battery": "UPS 3/a"}).json()
    assert (run["setpoint"], run["battery"]["name"]) == (2, "UPS 3/a")
    assert api.put("/api/v1/programs/bad", json={"steps": ["Dischrge"]}).status_code == 422
    assert api.delete("/api/v1/programs/capacity").status_code == 409
    assert api.delete("/api/v1/programs/mine").status_code == 204
    assert api.get(f"/api/v1/runs/{run['id']}").json()["program"]["steps"] == [
        "Discharge at C/5 for 1 h"
    ]


def test_a_preview_scales_the_battery_and_touches_no_channel(api):
    battery = {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 14.4}
    program = {"steps": ["Discharge at 2.8 A until 11 V"], "battery": battery}
    found = api.post("/api/v1/simulate", json=program).json()
    assert found["run"]["discharge_ah"] == pytest.approx(2 * 5.24, rel=0.05)
    assert 100 < len(found["samples"]) <= 1000
    assert api.get("/api/v1/status").json()["channels"][0]["state"] == "idle"


def test_a_log_is_imported_whole_or_not_at_all(api, service):
    rows = "".join(f"{n * 2};{4.2 - n / 5000:.4f};1,0\n".replace(".", ",") for n in range(6001))
    log = f"Zeit [s];Spannung [V];Strom [A]\n{rows}".encode("utf-16")
    run = api.post(
        "/api/v1/imports?battery=cell&chemistry=li-ion&capacity_ah=3.4", content=log
    ).json()
    assert run["discharge_ah"] == pytest.approx(12_000 / 3600)
    assert api.get(f"/api/v1/runs/{run['id']}/samples").json()["total"] == 6001
    assert api.get(f"/api/v1/runs/{run['id']}/report").json()["verdict"] == "good"
    refused = api.post("/api/v1/imports", content=b"a,b\n1,2\n")
    assert (refused.status_code, "--" in refused.json()["detail"]) == (422, True)
    huge = api.post("/api/v1/imports", content=b"", headers={"Content-Length": str(10**12)})
    assert huge.status_code == 413
    assert api.get("/api/v1/runs").json()["runs"][0]["id"] == run["id"]
    assert not list(service.config.data_folder.glob("upload-*"))
