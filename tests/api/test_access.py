import re

import pytest
from fastapi import APIRouter, HTTPException
from fastapi.testclient import TestClient

from loadd.api import app as application
from loadd.api.throttle import Throttle
from loadd.service.access import LOCAL
from loadd.store.database import FILE_NAME
from loadd.web import routes as web

ROLES = ("viewer", "operator", "admin")
PASSWORD = "a long phrase"
ROUTES = [
    (method, route.path, route.openapi_extra["x-role"])
    for router in (*application.ROUTERS, web.router)
    for route in router.routes
    for method in sorted(route.methods)
]
OPEN = {"/healthz", "/", "/login", "/static/open/{name}"} | {
    f"/api/v1/{name}" for name in ("session", "login", "register")
}
FOR_VIEWERS = {"/api/v1/check", "/api/v1/logout", "/api/v1/users/{name}"} | {
    "/api/v1/tokens", "/api/v1/tokens/{id}",
}  # fmt: skip
REST = {"steps": ["Rest for 1 h"], "queue": True}


@pytest.fixture(scope="module")
def bearers(service):
    for name in (*ROLES, "other"):
        service.accounts.add(name, name if name in ROLES else "operator", PASSWORD)
    return {
        name: {"Authorization": f"Bearer {service.accounts.add_token(name, '')[1]}"}
        for name in (*ROLES, "other")
    }


@pytest.fixture
def api(service, open_api, bearers):
    with open_api(login_needed=True, url="https://bench.example") as client:
        yield client
    service.commands.stop_all(LOCAL)


def test_only_the_login_page_is_open_and_viewers_change_nothing_but_their_account():
    assert {path for _, path, role in ROUTES if role == "anyone"} == OPEN
    assert {
        path for method, path, role in ROUTES if role == "viewer" and method != "GET"
    } == FOR_VIEWERS


def test_every_route_with_no_login_a_wrong_token_and_each_role(api, bearers):
    api.app.state.closing = True  # so that an event stream ends at once
    for method, path, needed in ROUTES:
        if needed == "anyone":
            continue
        url = re.sub(r"{.*?}", "999", path.replace("/users/{name}", "/users/viewer"))
        for headers in ({}, {"Authorization": "Bearer wrong"}, {"Cookie": "loadd_login=wrong"}):
            refused = api.request(method, url, headers=headers | {"X-Requested-With": "loadd"})
            assert refused.status_code == 401, (method, path)
        for role in ROLES[: 2 if (method, path) == ("DELETE", "/api/v1/users/{name}") else 3]:
            status = api.request(method, url, headers=bearers[role]).status_code
            allowed = ROLES.index(role) >= ROLES.index(needed)
            assert (status not in (401, 403)) == allowed, (method, path, role, status)
            assert status < 500


def test_a_route_that_names_no_role_is_refused(service):
    forgotten = APIRouter()
    forgotten.get("/forgotten")(lambda: "secret")
    client = TestClient(application.create_app(service, False, [forgotten]), "http://localhost")
    assert client.get("/forgotten").status_code == 403


def test_any_operator_can_stop_a_run_but_only_its_owner_or_an_admin_can_edit_it(api, bearers):
    path = api.post("/api/v1/runs", json=REST, headers=bearers["operator"]).headers["location"]
    assert api.patch(path, json={"notes": "x"}, headers=bearers["other"]).status_code == 403
    run = api.post(f"{path}/stop", headers=bearers["other"]).json()
    assert (run["started_by"], run["stopped_by"]) == ("operator", "other")
    assert api.delete(path, headers=bearers["other"]).status_code == 403
    assert api.patch(path, json={"notes": "x"}, headers=bearers["operator"]).is_success
    assert api.delete(path, headers=bearers["admin"]).is_success


@pytest.mark.parametrize(("path", "body"), [("programs", REST), ("batteries", {"cells": 6})])
def test_saved_things_belong_to_whoever_saved_them(api, bearers, path, body):
    def tries(name):
        return api.put(f"/api/v1/{path}/own", json=body, headers=bearers[name]).status_code

    assert [tries(name) for name in ("operator", "other", "admin", "operator")] == [
        200,
        403,
        200,
        200,
    ]
    assert api.delete(f"/api/v1/{path}/own", headers=bearers["other"]).status_code == 403


def test_a_login_cookie_is_safe_needs_proof_of_origin_and_ends_at_logout(api):
    assert (api.get("/").status_code, api.get("/healthz").status_code) == (401, 200)
    cookie = api.post("/api/v1/login", json={"name": "operator", "password": PASSWORD})
    assert all(each in cookie.headers["set-cookie"] for each in ("HttpOnly", "Secure", "=strict"))
    assert "default-src 'none'" in api.get("/").headers["content-security-policy"]
    statuses = [
        api.post("/api/v1/stop", headers=headers).status_code
        for headers in ({}, {"Origin": "https://elsewhere.example"}, {"X-Requested-With": "loadd"})
    ]
    assert statuses == [403, 403, 200]
    kept = {"Cookie": f"loadd_login={cookie.cookies['loadd_login']}"}
    api.post("/api/v1/logout", headers={"Origin": "https://bench.example"})
    assert api.get("/api/v1/status", headers=kept).status_code == 401


def test_guessing_is_throttled_and_tells_nothing_about_names(api):
    wrong = [
        api.post("/api/v1/login", json={"name": "admin", "password": "guess"}) for _ in range(6)
    ]
    assert [each.status_code for each in wrong] == [401] * 5 + [429]
    assert (
        api.post("/api/v1/login", json={"name": "Admin", "password": PASSWORD}).status_code == 429
    )
    assert api.post("/api/v1/login", json={"name": "nobody", "password": "x"}).text == wrong[0].text


def test_a_throttle_lets_go_after_a_minute():
    times_s = iter([0, 1, 30, 61])
    throttle = Throttle(lambda: next(times_s))
    throttle.count("key", 2)
    throttle.count("key", 2)
    with pytest.raises(HTTPException, match="30 s"):
        throttle.count("key", 2)
    throttle.count("key", 2)


def test_registration_is_closed_until_an_admin_opens_it_and_makes_viewers(api, bearers):
    newcomer = {"name": "newcomer", "password": PASSWORD}
    assert api.post("/api/v1/register", json=newcomer).status_code == 403
    api.put("/api/v1/registration", json={"open": True}, headers=bearers["admin"])
    assert api.post("/api/v1/register", json=newcomer | {"role": "admin"}).status_code == 422
    assert api.post("/api/v1/register", json=newcomer | {"name": "Panel"}).status_code == 422
    assert api.post("/api/v1/register", json=newcomer).json()["role"] == "viewer"
    assert api.post("/api/v1/register", json=newcomer | {"name": "ADMIN"}).status_code == 409


def test_nobody_promotes_themselves_and_the_last_admin_stays(api, bearers):
    def edit(name, by, **body):
        return api.patch(f"/api/v1/users/{name}", json=body, headers=bearers[by]).status_code

    assert (
        edit("viewer", "viewer", role="admin") == edit("admin", "viewer", password=PASSWORD) == 403
    )
    assert edit("viewer", "viewer", password=PASSWORD) == 422
    assert edit("viewer", "viewer", password=PASSWORD, old_password=PASSWORD) == 200
    assert edit("admin", "admin", role="viewer") == 409
    assert api.delete("/api/v1/users/admin", headers=bearers["admin"]).status_code == 409
    assert (
        api.post("/api/v1/tokens", json={"user": "admin"}, headers=bearers["viewer"]).status_code
        == 403
    )


def test_secrets_are_stored_hashed_and_a_revoked_token_stops_working(api, bearers, service):
    token = api.post("/api/v1/tokens", json={"label": "lab"}, headers=bearers["viewer"]).json()
    own = {"Authorization": f"Bearer {token['secret']}"}
    stored = b"".join(
        each.read_bytes() for each in service.config.data_folder.glob(f"{FILE_NAME}*")
    )
    assert [each.encode() in stored for each in (token["secret"], PASSWORD, "$argon2id$")] == [
        0,
        0,
        1,
    ]
    assert api.delete(f"/api/v1/tokens/{token['id']}", headers=bearers["other"]).status_code == 403
    assert api.delete(f"/api/v1/tokens/{token['id']}", headers=own).status_code == 204
    assert api.get("/api/v1/status", headers=own).status_code == 401
