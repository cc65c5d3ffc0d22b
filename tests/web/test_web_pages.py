"""Each page's own work, on one daemon that needs no login."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from benchmarks.daemon import Daemon, eventually

AWKWARD = """<img src=x onerror=alert(1)> "a" 'b' &amp; =1+1 /?#%"""
NOTE = f"{AWKWARD}\n</textarea><script>alert(1)</script>\n\nlast line"
GEL = {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 7.2}


@pytest.fixture(scope="module")
def bench(browser, tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("web"), "--speed", 10) as daemon:
        yield daemon


@pytest.fixture
def you(bench, visit):
    yield visit(bench)
    bench.client.stop_all()


def write_log(path, current_a, hours, rows=200, header="Time (s),Voltage (V),Current (A)"):
    """A straight discharge of a full 12 V battery."""
    shares = (index / (rows - 1) for index in range(rows))
    lines = (f"{s * hours * 3600:.1f},{12.85 - 2.1 * s:.4f},{-current_a}" for s in shares)
    path.write_text("\n".join([header, *lines]) + "\n")
    return path


def test_the_editor_shows_each_error_beside_its_field(bench, you):
    you.allow("status of 422")
    you.open("start")
    you.press("Start")
    expect(you.page.locator(".error")).to_contain_text("Give a level and an end voltage")
    you.press("Steps")
    you.press("Add a repeat")
    step = you.field("Step").last  # the empty one above it is left out
    step.fill("Discharge at 500 A for 10 s")
    step.blur()
    expect(you.error_beside(step)).to_contain_text("500 A")
    step.fill("Discharge at 2 A for 10 s")
    expect(you.page.get_by_text("✓ 2 steps")).to_be_visible()

    you.button("Limits").last.click()
    limit = you.page.locator(".repeat").get_by_label("Most current (A)")
    for control, wrong, right in ((limit, "many", "3"), (you.field("Times to repeat"), "0", "3")):
        control.fill(wrong)
        control.blur()
        expect(you.error_beside(control)).to_contain_text("This must")
        control.fill(right)
    you.field("Step").first.fill("Rest for 5 s")
    you.button("Move down").first.click()
    you.press("Preview")
    expect(you.region("Preview")).to_contain_text(re.compile(r"16\.\d mAh out after 35 s"))

    you.fill({"Save the program as": "Pulses"})
    you.press("Save")
    expect(you.field("Program")).to_have_value("Pulses")
    limited = {"step": "Discharge at 2 A for 10 s", "limits": {"max_current_a": 3}}
    saved = bench.http.get("/api/v1/programs/Pulses").json()["body"]
    assert saved["steps"] == [{"repeat": 3, "steps": [limited]}, "Rest for 5 s"]
    assert bench.channel().state == "idle"


def test_a_ready_program_is_steered_while_another_waits(bench, you):
    you.allow("status of 422")
    you.open("start")
    you.field("Saved battery").select_option("gel-12v-7ah")
    you.field("Program").select_option("capacity")
    you.press("Start")
    expect(you.readout("Current")).to_have_text(re.compile(r"−3(59|60)\.\d mA"))
    run_id = bench.channel().run_id

    you.fill({"Setpoint (A)": "500"})
    you.press("Set")
    expect(you.error_beside(you.field("Setpoint (A)"))).to_contain_text("500 A")
    you.page.get_by_text("Leads, logging and gains").click()
    you.fill({"Lead resistance (Ω)": "0,02", "Gain ki (1/s)": "25"})
    you.press("Apply")
    eventually(lambda: bench.client.run(run_id).lead_resistance_ohm == 0.02)
    assert bench.client.run(run_id).gains["ki_per_s"] == 25
    you.press("Pause")
    you.press("Resume")
    expect(you.button("Pause")).to_be_visible()
    assert len(bench.client.run(run_id).pauses) == 1

    you.follow("Start")
    expect(you.button("Add to the queue")).to_be_visible()
    due = datetime.now(UTC).replace(second=0, microsecond=0) + timedelta(days=1)
    you.field("When").select_option("time")
    you.fill({"Start time": f"{due:%Y-%m-%dT%H:%M}"})
    you.press("Add to the queue")
    expect(you.region("Waiting")).to_contain_text("It waits for its start time.")
    assert bench.client.run(run_id + 1).start_at_unix_s == due.timestamp()
    you.press("Cancel")
    expect(you.region("Waiting")).to_be_hidden()
    assert bench.channel().state == "running"


def test_names_and_notes_stay_text(bench, you):
    you.open("batteries")
    you.fill({"Battery name": AWKWARD})
    you.press("Save")
    you.page.locator("li", has_text=AWKWARD).get_by_role("link", name="Test it").click()
    you.fill({"Name of the run": AWKWARD, "Level": "1", "End voltage (V)": "11"})
    you.fill({"Save the program as": AWKWARD})
    you.press("Save")
    expect(you.field("Program")).to_have_value(AWKWARD)
    you.press("Start")
    you.region("Channel main").get_by_role("link", name=AWKWARD).click()
    run_id = bench.channel().run_id
    you.fill({"Notes": NOTE})
    you.press("Save")
    eventually(lambda: bench.client.run(run_id).notes == NOTE)
    you.page.reload()
    expect(you.field("Notes")).to_have_value(NOTE)

    bench.http.patch("/api/v1/channels/main", json={"label": "<img src=x>"})
    you.region("Details").get_by_role("link", name=AWKWARD).click()
    expect(you.region("Capacity over time")).to_be_visible()
    expect(you.page.get_by_role("heading", level=1)).to_have_text(AWKWARD)
    places = {"history": "History", f"compare?ids={run_id},{run_id}": "Overlay", "live": "Live"}
    for place, title in places.items():
        you.open(place)
        expect(you.page.get_by_role("heading", level=1)).to_have_text(title)
        expect(you.page.locator("main")).to_contain_text(AWKWARD)
        expect(you.page.locator("main :is(img, script)")).to_have_count(0)

    you.open(f"run?id={run_id}")
    with you.page.expect_popup() as report:
        you.follow("Printable report")
    expect(report.value.locator("body")).to_contain_text(NOTE)
    expect(report.value.locator("img, script")).to_have_count(0)


def test_a_refused_import_offers_the_option_that_it_needs(you, tmp_path):
    you.allow("status of 422")
    log = write_log(tmp_path / "old tester.csv", 0.36, 20, header="Time (s),Voltage (V),Knob")
    you.open("import")
    you.page.locator("[type=file]").set_input_files(log)
    you.field("Saved battery").select_option("gel-12v-7ah")
    expect(you.field("Current column")).to_be_hidden()
    you.press("Import")
    expect(you.page.locator(".error")).to_contain_text("“Current column”")
    you.fill({"Current column": "Knob"})
    you.press("Import")
    expect(you.page.get_by_role("heading", level=1)).to_have_text("old tester")
    expect(you.readout("Charge out")).to_have_text("7.200 Ah")
    expect(you.page.locator(".verdict")).to_contain_text(re.compile("Good.*100 %"))
    expect(you.region("Assumed in reading the log")).to_contain_text("Knob")


def test_zooming_fetches_finer_samples(bench, you, tmp_path):
    run = bench.client.import_log(write_log(tmp_path / "long.csv", 1, 2, rows=7201))
    you.open(f"run?id={run.id}")
    for along in ("Time", "Ah out"):
        you.press(along)
        whole = you.read_chart(0)
        box = you.page.locator(".u-over").bounding_box()
        you.page.mouse.move(box["x"] + box["width"] * 0.5, box["y"] + 50)
        you.page.mouse.down()
        you.page.mouse.move(box["x"] + box["width"] * 0.6, box["y"] + 50)
        with you.page.expect_response(re.compile("from_s=.*to_s=")) as finer:
            you.page.mouse.up()
        times_s = [each["test_time_s"] for each in finer.value.json()["samples"]]
        assert (times_s[0], times_s[-1]) == pytest.approx((3600, 4320), abs=40)
        assert len(times_s) == times_s[-1] - times_s[0] + 1
        assert re.match(r"Voltage 11\.(79|80)", you.read_chart(0))
        you.page.keyboard.press("0")
        expect(you.button("Reset zoom")).to_be_hidden()
        assert you.read_chart(0) == whole


def test_history_is_searched_paged_and_deleted(bench, you, tmp_path):
    log = write_log(tmp_path / "short.csv", 1, 1, rows=10)
    ids = [bench.client.import_log(log, name=f"Batch {number}").id for number in range(27)]
    you.open("history")
    rows = you.page.locator(".runs li")
    you.fill({"Search": "no such thing"})
    expect(rows).to_have_text(["No run matches."])
    you.fill({"Search": "batch"})
    expect(rows).to_have_count(25)
    you.press("Show older runs")
    expect(rows).to_have_count(27)
    expect(you.button("Show older runs")).to_be_hidden()
    rows.last.get_by_role("link").click()
    you.press("Delete")
    you.press("Yes, delete")
    expect(you.page.get_by_role("heading", level=1)).to_have_text("History")
    assert [run.id for run in bench.client.runs(q="batch")] == ids[:0:-1]


def test_a_battery_shows_its_capacity_over_time(bench, you, tmp_path):
    for current_a, hours in ((0.36, 20), (3.6, 1.2)):
        log = write_log(tmp_path / "log.csv", current_a, hours)
        bench.client.import_log(log, battery="Mower", **GEL)
    you.open("batteries")
    you.follow("Mower")
    expect(you.region("Capacity over time")).to_contain_text(re.compile(r"4\.320 Ah.*7\.200 Ah"))
    expect(you.region("Peukert fit")).to_contain_text("1.222")  # 1 + log10(7.2 / 4.32)
    assert you.read_chart(0).startswith("Measured 7.200 Ah")


def test_a_phone_keeps_the_stop_button_in_view_and_nothing_off_the_side(bench, you):
    you.page.set_viewport_size({"width": 320, "height": 560})
    run = bench.client.start({"name": "x" * 80, "steps": ["Discharge at 0.5 A until 11 V"]})
    for place in ("live", "start", "history", f"run?id={run.id}", "import", "settings"):
        before = you.page.locator("h1").all_inner_texts()
        you.open(place)
        expect(you.page.locator("h1")).not_to_have_text(before or [""])
        you.page.evaluate("scrollTo(0, document.body.scrollHeight)")
        assert you.page.evaluate("document.documentElement.scrollWidth") == 320, place
        expect(you.button("Stop all")).to_be_in_viewport(ratio=1)
    you.button("Stop all").tap()
    assert bench.client.wait(run.id, 30).state == "stopped"


def test_a_hidden_tab_gives_up_its_connection_and_catches_up(bench, you):
    hide = """hidden => {
        Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
        document.dispatchEvent(new Event("visibilitychange"));
    }"""
    run = bench.client.start({"steps": ["Discharge at 0.5 A until 11 V"]})
    you.open("live")
    expect(you.button("Pause")).to_be_visible()
    with you.page.expect_event("requestfailed", lambda request: request.url.endswith("/events")):
        you.page.evaluate(hide, True)
    bench.client.change(run.id, setpoint=2)
    eventually(lambda: bench.channel().current_a < -1.99)
    bench.client.pause(run.id)
    with you.page.expect_response(re.compile("/samples")):
        you.page.evaluate(hide, False)
    expect(you.button("Resume")).to_be_visible()


def test_a_monitor_shows_its_batteries_and_alarms(new_daemon, visit):
    daemon = new_daemon("--board", "string-monitor", "--speed", 10, config="monitor.log_period_s=1")
    you = visit(daemon)
    you.open("live")
    expect(you.page.locator(".tile")).to_have_count(10)
    fault = {"board": "string-monitor", "fault": "rail-lost", "on": True}
    daemon.http.post("/api/v1/sim/faults", json=fault).raise_for_status()
    expect(you.page.locator("#banners")).to_contain_text("24V is too low.")
    expect(you.page.get_by_role("group", name="24V")).to_contain_text("low")
    expect(you.region("Latest alarms")).to_contain_text("24V is at")

    def charts_the_loss():
        you.press("Rails")
        return re.match(r"24V 0\.\d+ V", you.read_chart(1))

    eventually(charts_the_loss, period_s=0.5)
