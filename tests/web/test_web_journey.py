"""The page from end to end, on a daemon that needs a login."""

import csv
import re

import pytest
from playwright.sync_api import expect

from benchmarks.daemon import eventually


def start(daemon, step, name):
    return daemon.http.post("/api/v1/runs", json={"steps": [step], "name": name}).json()["id"]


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
    for name in ("First", "Second"):
        you.page.locator("li", has_text=name).get_by_role("checkbox").check()
    you.press("Overlay")
    expect(you.region("Runs")).to_be_visible()
    assert re.match(r"#\d+ First 12\.\d+ V #\d+ Second 12\.\d+ V at 0:00:0", you.read_chart(0))
    you.press("Ah out")
    assert re.search(r" at [\d.]+ mAh", you.read_chart(1))

    you.page.get_by_role("link", name="First").click()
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
    run_id = start(guarded, "Discharge at 1 A until 11 V", "Overnight")
    expect(you.readout("Current")).to_have_text(re.compile(r"−(1\.00|0\.99)"))

    guarded.http.patch(f"/api/v1/runs/{run_id}", json={"notes": "An edit is stored at once."})
    guarded.kill()
    expect(you.page.get_by_text("Connection lost.")).to_be_visible()
    earlier = you.read_chart(1).split(" at ")[1]
    you.press("Stop all")
    expect(you.page.get_by_text("the load may still be on")).to_be_visible()

    guarded.start()
    expect(you.page.get_by_text("Connection lost.")).to_be_hidden()
    eventually(lambda: you.read_chart(1).split(" at ")[1] > earlier)
    you.follow("Overnight")
    expect(you.region("Details")).to_contain_text("Gap")
    you.press("Stop")
    expect(you.region("Details")).to_contain_text("by operator")


def test_only_the_login_page_is_open(guarded, visit):
    run_id = start(guarded, "Rest for 1 h", "Not yours")
    del guarded.http.headers["Authorization"]
    paths = ("/", "/static/main.js", "/static/uplot.js", "/static/open/login.js")
    assert [guarded.http.get(path).status_code for path in paths] == [401, 401, 401, 200]

    you = visit(guarded)
    you.allow("status of 401")
    you.open(f"run?id={run_id}")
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
    you = visit(guarded)
    you.log_in("admin")
    you.follow("Settings")
    you.fill({"Name of main, on load-12v": "Left clips", "What the token is for": "lab"})
    you.field("In use").uncheck()
    you.press("Save")
    you.press("Make a token")
    token = {"Authorization": f"Bearer {you.field('The new token').input_value()}"}
    assert guarded.http.get("/api/v1/users", headers=token).is_success
    you.page.locator("li", has_text="lab").get_by_role("button", name="Revoke").click()
    you.press("Yes, revoke")
    eventually(lambda: guarded.http.get("/api/v1/users", headers=token).status_code == 401)

    you.fill({"New user": "second", "Their password": "a long phrase"})
    you.press("Add user")
    you.field("Role of second").select_option("viewer")
    demoted = {"name": "second", "role": "viewer"}
    eventually(lambda: demoted in guarded.http.get("/api/v1/users").json()["users"])
    you.page.get_by_label("may register").click()
    eventually(lambda: guarded.http.get("/api/v1/session").json()["registration_open"])
    you.press("Log out")

    you.press("Make an account")
    you.fill({"Name": "guest", "Password": "a guest's phrase"})
    you.press("Register")
    expect(you.region("Channel main")).to_contain_text(re.compile("Left clips.*out of use"))
    you.allow("status of 401")
    guarded.http.delete("/api/v1/users/guest")
    expect(you.button("Log in")).to_be_visible()
