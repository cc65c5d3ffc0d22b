"""Run this module once for each new storage format, to make the database that stands for it."""

import contextlib
import json
import sqlite3
import tempfile
from pathlib import Path

from benchmarks.daemon import Daemon, eventually
from loadd.store.database import FILE_NAME
from loadd.store.schema import VERSION

PASSWORD = "only for this test"
BOARDS = ["--board", "load-12v-bare", "--board", "string-monitor-bare"]
PATHS = [
    *(f"runs/{run}{tail}" for run in range(1, 6) for tail in ("", "/samples", "/steps")),
    *("runs/1/samples?max_points=7", "programs/mine", "batteries/UPS 3", "users", "channels"),
    "calibration",
]


def fill(daemon):
    client, http = daemon.client, daemon.http
    battery = {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 7.2}
    steps = ["Rest for 10 s", {"repeat": 2, "steps": ["Discharge at C/5 for 40 s", "Rest for 5 s"]}]
    for method, path, body in [
        ("PUT", "batteries/UPS 3", battery),
        ("PUT", "programs/mine", {"name": "Prüfung", "steps": steps}),
        ("PATCH", "channels/main", {"label": "Left clips"}),
        ("PATCH", "calibration/load-12v-bare", {"lead_resistance_ohm": 0.01}),
        ("PUT", "registration", {"open": True}),
        *(
            ("POST", "users", {"name": role, "role": role, "password": PASSWORD})
            for role in ("admin", "viewer")
        ),
    ]:
        http.request(method, f"/api/v1/{path}", json=body).raise_for_status()
    client.change(
        client.wait(client.start({"program": "mine", "battery": "UPS 3"}).id).id, notes="a\nb"
    )
    http.post("/api/v1/imports", content=http.get("/api/v1/runs/1/export.csv").content)
    client.start("Discharge at 1 A until 11 V", log_period_s=60)
    daemon.stop()
    daemon.start()
    eventually(lambda: daemon.client.run(3).gaps)
    daemon.client.pause(3)
    daemon.client.start("Discharge at 2 A for 1 s", queue=True)
    daemon.client.start("Rest for 1 s", start_at="2199-01-01T00:00Z")
    return daemon.http.post("/api/v1/tokens", json={"user": "admin"}).json()["secret"]


if __name__ == "__main__":
    target = Path(__file__).with_name(f"format-{VERSION}")
    target.mkdir()
    with tempfile.TemporaryDirectory() as folder, Daemon(folder, "--speed", 50, *BOARDS) as daemon:
        secret = fill(daemon)
        answers = {path: daemon.http.get(f"/api/v1/{path}").json() for path in PATHS}
        daemon.stop()
        with contextlib.closing(sqlite3.connect(daemon.data / FILE_NAME)) as database:
            database.execute("VACUUM INTO ?", [str(target / FILE_NAME)])
        for path in daemon.data.glob("calibration-*.json"):
            (target / path.name).write_bytes(path.read_bytes())
    (target / "expected.json").write_text(json.dumps({"token": secret, "answers": answers}))
