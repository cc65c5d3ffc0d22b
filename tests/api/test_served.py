"""Against a real server."""

import json
import subprocess
import sys
from pathlib import Path

from loadd.client import Client


def test_events_bring_status_state_and_samples(new_daemon):
    daemon, seen = new_daemon("--speed", 20), {}
    with daemon.http.stream("GET", "/api/v1/events") as stream:
        lines = stream.iter_lines()
        next(lines)
        daemon.client.start("Discharge at 1 A for 10 s")
        for line in lines:
            if line.startswith("event: "):
                seen.setdefault(line[7:], []).append(json.loads(next(lines)[6:]))
            if seen.get("state") and seen["state"][-1]["state"] == "finished":
                break
    assert [each["state"] for each in seen["state"]] == ["running", "finished"]
    assert seen["status"][0]["simulated"]
    assert [each["seq"] for each in seen["sample"]] == list(range(len(daemon.client.samples(1))))
    assert min(each["current_a"] for each in seen["sample"]) < -0.99


def test_the_documentation_page_needs_no_internet(new_daemon):
    http = new_daemon().http
    assert "//" not in http.get("/docs").text
    for name in ("swagger-ui.css", "swagger-ui-bundle.js", "start.js"):
        assert f"/docs/{name}" in http.get("/docs").text
        assert http.get(f"/docs/{name}").is_success


def test_tls_and_a_token_from_the_command_line(new_daemon, tmp_path, monkeypatch):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-subj", "/CN=bench", "-addext", "subjectAltName=IP:127.0.0.1",
         "-out", certificate, "-keyout", key],
        check=True, capture_output=True,
    )  # fmt: skip
    config = f'[server]\ntls_certificate = "{certificate}"\ntls_key = "{key}"\n'
    daemon = new_daemon("--auth", config=config)
    assert daemon.url.startswith("https://")
    assert daemon.http.get("/api/v1/status").status_code == 401
    assert (
        "admin" in daemon.cli("user", "add", "bench", *daemon.bench, input="a long phrase").stdout
    )
    token = daemon.cli("token", "add", "bench", *daemon.bench).stdout
    monkeypatch.setenv("LOADD_CA", str(certificate))
    assert Client(daemon.url, token).start("Rest for 1 s").started_by == "bench"
    daemon.cli("token", "revoke", 1, *daemon.bench)
    headers = {"Authorization": f"Bearer {token.strip()}"}
    assert daemon.http.get("/api/v1/status", headers=headers).status_code == 401


def test_schemathesis_finds_no_server_error(new_daemon, tmp_path):
    daemon = new_daemon()
    daemon.client.stop(daemon.client.start("Discharge at 1 A for 1 h").id)
    slow = "stream_events|simulate_program|get_mean_code"
    found = subprocess.run(
        [Path(sys.executable).with_name("schemathesis"), "run", f"{daemon.url}/openapi.json",
         "--checks", "not_a_server_error,response_schema_conformance",
         "--phases", "examples,fuzzing", "--max-examples", "10", "--seed", "1",
         "--generation-database", "none", "--exclude-operation-id-regex", slow],
        capture_output=True, text=True, cwd=tmp_path,
    )  # fmt: skip
    assert found.returncode == 0, found.stdout[-5000:]
    assert "Traceback" not in daemon.log
