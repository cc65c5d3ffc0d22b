"""The page from end to end, on a daemon that needs a login."""

import csv
import re

import pytest
from playwright.sync_api import expect

from benchmarks.daemon import eventually


def test_a_whole_test_from_login_to_export(guarded, visit):
    you = visit(guarded)
    you.log_in("operator")
    you.follow("Start a test")
    you.fill({"Name of the run": "First", "Battery name": "UPS 3"})
    you.press("Steps")
    you.field("Step").fill("Rest for 1 s")
    you.field("Step").press("Enter")
    you.page.keyboard.insert_text("Discharge at 1,4 A until 11 V")
    you.press("Start")

    expect(you.readout("Current")).to_have_text(re.compile(r"−1\.(39|40)\d A"))
    expect(you.region("Channel main")).to_contain_text("Step 2 of 2")
    earlier = you.read_chart(1).split(" at ")[1]
    eventually(lambda: you.read_chart(1).split(" at ")[1] > earlier)

    you.fill({"Setpoint (A)": "2,5"})
    you.press("Set")
    eventually(lambda: re.search(r"Current −2\.(49|50)", you.read_chart(1)))
    you.press("Stop all")
    expect(you.region("Channel main")).to_contain_text("It was stopped by operator.")
    assert not guarded.http.get("/api/v1/status").json()["channels"][0]["output_on"]

    you.follow("Start")
    you.press("Simple")
    you.fill({"Name of the run": "Second", "Level": "3", "End voltage (V)": "11"})
    you.fill({"Longest time (h)": "0.002"})
    you.press("Start")
    expect(you.region("Channel main")).to_contain_text(re.compile("Last run.*Second.*finished"))

    you.follow("History")
    you.field("Tick run 1").check()
    you.field("Tick run 2").check()
    you.press("Overlay")
    expect(you.region("Runs")).to_be_visible()
    you.press("Ah out")
    assert re.match(r"#1 First 12\.\d+ V #2 Second 12\.\d+ V at .*Ah", you.read_chart(0.2))

    you.follow("#1 First")
    for label, separator in (("Export CSV", ","), ("Export for Excel", ";")):
        with you.page.expect_download() as download:
            you.follow(label)
        assert download.value.suggested_filename.startswith("loadd__UPS-3__")
        with download.value.path().open(encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file, delimiter=separator))
        lowest_a = min(float(row["Current / A"].replace(",", ".")) for row in rows)
        assert lowest_a == pytest.approx(-2.5, rel=0.02)


def test_the_page_recovers_from_a_restart(guarded, visit):
    you = visit(guarded)
    you.allow("net::ERR_")
    you.log_in("operator")
    guarded.http.post("/api/v1/runs", json={"steps": ["Discharge at 1 A until 11 V"]})
    expect(you.readout("Current")).to_have_text(re.compile(r"−(1\.00|0\.99)"))

    guarded.http.patch("/api/v1/runs/1", json={"notes": "An edit is stored at once."})
    guarded.kill()
    expect(you.page.get_by_text("Connection lost.")).to_be_visible()
    earlier = you.read_chart(1).split(" at ")[1]
    you.press("Stop all")
    expect(you.page.get_by_text("the load may still be on")).to_be_visible()

    guarded.start()
    expect(you.page.get_by_text("Connection lost.")).to_be_hidden()
    eventually(lambda: you.read_chart(1).split(" at ")[1] > earlier)
    you.follow("Run 1")
    expect(you.region("Details")).to_contain_text("Gap")
    you.press("Stop")
    expect(you.region("Details")).to_contain_text("by operator")


def test_only_the_login_page_is_open(guarded, visit):
    guarded.http.post("/api/v1/runs", json={"steps": ["Rest for 1 h"], "name": "Not yours"})
    del guarded.http.headers["Authorization"]
    paths = ("/", "/static/main.js", "/static/uplot.js", "/static/open/login.js")
    assert [guarded.http.get(path).status_code for path in paths] == [401, 401, 401, 200]

    you = visit(guarded)
    you.allow("status of 401")
    you.open("run?id=1")
    you.fill({"Name": "viewer", "Password": "not the one"})
    you.press("Log in")
    expect(you.page.get_by_role("alert")).to_contain_text("The name or the password is wrong.")
    you.log_in("viewer")
    expect(you.page.get_by_role("heading", name="Not yours")).to_be_visible()
    for name in ("Stop all", "Stop", "Pause", "Save"):
        expect(you.button(name)).to_be_hidden()
    you.open("start")
    expect(you.region("Channel main")).to_contain_text("Not yours")
    expect(you.page.get_by_text("Leads, logging and gains")).to_be_hidden()

    you.follow("Settings")
    expect(you.region("Tokens")).to_be_visible()
    expect(you.region("Users")).to_be_hidden()
    you.fill({"Present password": "a long phrase", "New password": "another phrase"})
    you.press("Change password")
    expect(you.page.get_by_text("Your password is changed.")).to_be_visible()
    you.press("Log out")
    you.log_in("viewer", "another phrase")


def test_an_admin_manages_users_tokens_and_channels(guarded, visit):
    admin, guest = visit(guarded), visit(guarded)
    admin.log_in("admin")
    admin.follow("Settings")
    admin.fill({"Name of main, on load-12v": "Left clips", "What the token is for": "lab"})
    admin.field("In use").uncheck()
    admin.press("Save")
    admin.press("Make a token")
    token = {"Authorization": f"Bearer {admin.field('The new token').input_value()}"}
    assert guarded.http.get("/api/v1/users", headers=token).is_success
    admin.page.locator("li", has_text="lab").get_by_role("button", name="Revoke").click()
    admin.press("Yes, revoke")
    eventually(lambda: guarded.http.get("/api/v1/users", headers=token).status_code == 401)

    admin.page.get_by_label("may register").check()
    expect(admin.page.get_by_text("Registration is open.")).to_be_visible()
    guest.page.goto(f"{guarded.url}/login")
    guest.press("Make an account")
    guest.fill({"Name": "guest", "Password": "a guest's phrase"})
    guest.press("Register")
    expect(guest.region("Channel main")).to_contain_text(re.compile("Left clips.*out of use"))

    admin.fill({"New user": "second", "Their password": "a long phrase"})
    admin.press("Add user")
    admin.field("Role of guest").select_option("operator")
    expect(admin.page.get_by_text("guest now has the role operator.")).to_be_visible()
    users = {u["name"]: u["role"] for u in guarded.http.get("/api/v1/users").json()["users"]}
    assert users["guest"] == users["second"] == "operator"

    guest.allow("status of 401")
    guarded.http.delete("/api/v1/users/guest")
    expect(guest.button("Log in")).to_be_visible()
