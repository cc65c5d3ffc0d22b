import json

import pytest

from benchmarks.daemon import eventually

STEP = "Discharge at 1 A until 11 V"
NESTED = {"steps": [STEP]}
for _ in range(20):
    NESTED = {"steps": [{"repeat": 1, **NESTED}]}

REFUSALS = [
    ({"steps": ["Discharge at -1 A until 11 V"]}, 422, "negative"),
    ({"steps": ["Discharge at 0 A until 11 V"]}, 422, "zero"),
    ({"steps": ["Discharge at NaN A until 11 V"]}, 422, "finite"),
    ({"steps": ["Discharge at inf A until 11 V"]}, 422, "finite"),
    ({"steps": ["Discharge at 15 A until 11 V"]}, 422, "0.15 to 14 A"),
    ({"steps": ["Discharge at 1 A until 10 V"]}, 422, "cannot see"),
    ({"steps": ["Charge at 1 A until 14 V"]}, 422, "cannot charge"),
    ({"steps": ["Discharge at C/5 until 11 V"]}, 422, "capacity_ah"),
    ({"steps": []}, 422, "no steps"),
    ({}, 422, "required"),
    ([STEP], 422, "is an object"),
    ({"steps": [STEP], "limit": {}}, 422, "Did you mean 'limits'"),
    ({"steps": [STEP], "channel": "mian"}, 422, "Did you mean 'main'"),
    ({"steps": [STEP], "start_at": "tonight"}, 422, "no date"),
    ({"steps": [STEP], "start_at": "2020-01-01T06:00"}, 422, "ago"),
    ({"steps": [STEP], "battery": "../../pyproject.toml"}, 422, "not one of the batteries"),
    ({"program": "capacty"}, 422, "Did you mean 'capacity'"),
    ({"program": "charge-nimh", "battery": "liion-2100"}, 422, "is for nimh"),
    ({"steps": [{"repeat": 10**9, "steps": [STEP]}]}, 422, "10000"),
    (NESTED, 422, "nest"),
    ('{"steps": ["Rest for 1 s"], "log_period_s": NaN}', 422, "log_period_s"),
    ('{"steps": ["Rest for 1 s"], "name": "\\ud800"}', 422, "half a character"),
    ('{"steps": [', 422, "not valid JSON"),
    ("", 422, "not valid JSON"),
    ("[" * 100_000, 422, "nested too deeply"),
    (" " * 300_000, 413, "larger than"),
]


def assert_problem(response, status, says):
    assert response.headers["content-type"] == "application/problem+json"
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert says in response.json()["detail"]


@pytest.mark.parametrize("busy", [False, True])
def test_a_bad_program_is_refused_and_changes_nothing(api, busy):
    if busy:
        api.post("/api/v1/runs", json={"steps": [STEP]})
    before = [run["id"] for run in api.get("/api/v1/runs").json()["runs"]]
    for body, status, says in REFUSALS:
        content = body if isinstance(body, str) else json.dumps(body)
        assert_problem(api.post("/api/v1/runs", content=content), status, says)
    assert [run["id"] for run in api.get("/api/v1/runs").json()["runs"]] == before
    channel = api.get("/api/v1/status").json()["channels"][0]
    assert (channel["state"], channel["output_on"]) == (
        ("running", True) if busy else ("idle", False)
    )


def test_a_body_of_undeclared_length_is_bounded_too(api):
    assert_problem(api.post("/api/v1/runs", content=iter([b" " * 200_000] * 2)), 413, "larger")


def test_a_program_that_cannot_run_now_is_a_conflict(api):
    passed = api.post("/api/v1/runs", json={"steps": ["Discharge at 1 A until 13.5 V"]})
    assert_problem(passed, 409, "already passed")
    removed = {"board": "load-12v", "fault": "battery-removed"}
    api.post("/api/v1/sim/faults", json=removed)
    eventually(lambda: api.get("/api/v1/status").json()["channels"][0]["voltage_v"] is None)
    assert_problem(api.post("/api/v1/runs", json={"steps": [STEP]}), 409, "No battery")
    api.post("/api/v1/sim/faults", json=removed | {"on": False})
    eventually(lambda: api.post("/api/v1/runs", json={"steps": [STEP]}).status_code == 201)
    assert_problem(api.post("/api/v1/runs", json={"steps": [STEP]}), 409, '"queue": true')


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example"},
        {"Host": "127.0.0.1.example:8470"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://127.0.0.1:9999"},
        {"Origin": "null"},
    ],
)
def test_a_page_elsewhere_cannot_start_a_load(api, headers):
    assert_problem(api.post("/api/v1/runs", json={"steps": [STEP]}, headers=headers), 403, *headers)
    assert api.get("/api/v1/status").json()["channels"][0]["state"] == "idle"


@pytest.mark.parametrize("host", ["localhost:8470", "[::1]:8470", "127.0.0.1"])
def test_this_computer_s_own_names_are_let_in(api, host):
    assert api.get("/api/v1/status", headers={"Host": host, "Origin": f"http://{host}"}).is_success


def test_a_bad_change_leaves_the_setpoint_alone(api):
    path = api.post("/api/v1/runs", json={"steps": [STEP]}).headers["location"]
    for body, says in [
        ('{"setpoint": -1}', "setpoint"),
        ('{"setpoint": Infinity}', "setpoint"),
        ('{"setpoint": 20, "notes": "x"}', "0.15 to 14 A"),
        ('{"lead_resistance_ohm": 1}', "leads bring the cut-off"),
        ('{"setpiont": 2}', "Did you mean"),
    ]:
        assert_problem(api.patch(path, content=body), 422, says)
    run = api.get(path).json()
    assert (run["state"], run["setpoint"], run["notes"]) == ("running", 1, "")
    assert_problem(api.delete(path), 409, "Stop it")


@pytest.mark.parametrize(
    ("path", "status", "says"),
    [
        ("/api/v1/runs/999", 404, "no run 999"),
        (f"/api/v1/runs/{10**30}", 404, "no run"),
        ("/api/v1/runs/x", 422, "id"),
        ("/api/v1/runs?limit=0", 422, "limit"),
        ("/api/v1/nothing", 404, "no such route"),
        ("/api/v1/stop", 405, "method"),
    ],
)
def test_a_bad_address_gets_a_problem_document(api, path, status, says):
    assert_problem(api.get(path), status, says)
