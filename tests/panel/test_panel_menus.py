from dataclasses import replace

import pytest

from loadd.panel import address, text
from loadd.panel.levels import usual_cut_off_v
from loadd.panel.text import Size
from loadd.service.access import LOCAL
from loadd.store.database import DiskError
from loadd.views import Problem, Saved

ON = OFF = "menu right push"


@pytest.fixture
def hand(service, hand_on):
    return hand_on(service)


def running(service):
    run = service.status().channels[0].run
    return run and service.history.get(run.id)


def test_the_menu_button_goes_round_the_screens(hand):
    assert hand.lines[1] == " 1.000A CC   OFF"
    titles = [hand.press("menu")[0] for _ in range(6)]
    assert titles == ["1A to 11.2V", "Mode", "Logging", "Cut-off", "Program", "Browse http://"]
    assert hand.lines[1] == "192.0.2.7:8470"
    assert hand.press("menu")[1] == " 1.000A CC   OFF"


def test_the_push_moves_between_four_digits_and_the_level_stays_in_range(hand):
    cursors = []
    for _ in range(5):
        cursors.append(hand.menu.frame().cursor)
        hand.press("right push")
    assert cursors == [(1, 1), (1, 3), (1, 4), (1, 5), (1, 1)]
    assert hand.lines[1].startswith(" 3.111A")
    assert hand.press("left " * 40)[1].startswith(" 0.150A")
    assert hand.press("push " * 3 + "right " * 20)[1].startswith("14.000A")


@pytest.mark.parametrize(
    ("mode", "step"),
    [
        ("CR", "Discharge at 11 Ω until 11.2 V"),
        ("CP", "Discharge at 11 W until 11.2 V"),
        ("Pulse", "Pulse at 2 A on 30 s off 30 s until 11.2 V"),
    ],
)
def test_each_mode_starts_its_step(hand, service, mode, step):
    hand.go_to("Mode")
    hand.choose(mode)
    assert hand.press(f"right {ON}")[1].endswith(" ON")
    assert (running(service).step_text, running(service).started_by) == (step, "panel")


def test_pushing_on_every_screen_starts_and_stops_nothing(hand, service):
    def push_everywhere():
        for presses in range(9):
            hand.press("hold " + "menu " * presses + "push")

    push_everywhere()
    assert service.history.find().runs == []
    hand.press(f"hold {ON}")
    push_everywhere()
    assert running(service).state == "running"


def test_a_turning_knob_changes_the_run_once_it_rests(hand, service):
    hand.press(ON)
    assert hand.press("right right")[1].startswith(" 3.000A")
    assert running(service).setpoint == 1
    assert hand.wait(0.5)[1].startswith(" 3.000A")
    assert running(service).setpoint == 3


def test_a_level_that_the_service_refuses_is_explained_and_undone(hand, service):
    hand.go_to("Mode")
    hand.choose("CR")
    hand.press(ON + " left" * 12)
    assert hand.wait(0.5)[0] == "Refused"
    assert hand.press("push")[1].startswith("10.000Ω")
    assert running(service).setpoint == 10


def test_a_start_that_is_refused_says_why(hand, service):
    hand.go_to("Cut-off")
    assert hand.press("right right right")[1] == "14.200V"
    assert hand.press(f"hold {ON}")[0] == "Refused"
    assert "Charge the battery, or lower the cut-off." in hand.read()
    assert not running(service)


def test_below_the_lowest_cut_off_lies_the_automatic_one(hand):
    hand.go_to("Cut-off")
    assert hand.press("left")[1] == "10.570V"
    assert hand.press("left")[1] == "11.200V     Auto"


@pytest.mark.parametrize(
    ("voltage_v", "cut_off_v"), [(1.55, 1), (4.1, 3), (12.8, 11.2), (8.4, 7.1)]
)
def test_the_automatic_cut_off_suits_the_battery(voltage_v, cut_off_v):
    assert usual_cut_off_v(voltage_v) == cut_off_v


def test_logging_changes_during_a_run(hand, service):
    hand.press(ON)
    hand.go_to("Logging")
    hand.choose("Every 10 s")
    assert running(service).log_period_s == 10
    hand.go_to("Logging")
    hand.choose("Off")
    assert not running(service).log_samples
    hand.press(f"{OFF} push {ON}")
    assert not running(service).log_samples


def test_a_ready_program_runs_on_a_saved_battery(hand, service):
    battery = {"chemistry": "lead-acid", "cells": 6, "capacity_ah": 9}
    service.library.save("batteries", "UPS 3", battery, LOCAL)
    hand.go_to("Program")
    offered = {hand.press("right")[1] for _ in range(20)}
    assert ">capacity" in offered
    assert not any("charge-" in each for each in offered)
    hand.choose("capacity")
    hand.go_to("Battery")
    assert not any("nimh" in hand.press("right")[1] for _ in range(20))
    assert hand.choose("UPS 3")[1] == "capacity     OFF"
    assert hand.press(ON)[1] == "Rest 1/3      ON"
    assert (running(service).name, running(service).battery.name) == ("Capacity test", "UPS 3")


def test_a_run_from_elsewhere_shows_ignores_the_knob_and_stops_with_its_queue(hand, service):
    program = {"steps": ["Discharge at 2 A until 11 V"], "queue": True}
    first, second = (service.commands.start(program, LOCAL).id for _ in range(2))
    later = service.commands.start(program | {"start_at": 9e9}, LOCAL).id
    assert hand.press("right")[1] == "2.000A 1/1    ON"
    assert hand.wait(1)[1] == "2.000A 1/1    ON"
    assert hand.wait(10)[0].endswith("Wh")  # left alone, it shows the counters by turns
    assert hand.press(OFF)[1].startswith("Stopped")
    runs = [service.history.get(each) for each in (first, second, later)]
    assert [each.state for each in runs] == ["stopped", "stopped", "queued"]
    assert (runs[0].stopped_by, runs[1].started_unix_s) == ("panel", None)


def test_a_choice_made_for_a_run_that_has_ended_starts_nothing(hand, service):
    hand.press(f"{ON} menu right")
    service.commands.stop_all(LOCAL)
    hand.press("push")
    assert not running(service)


def test_pause_and_resume(hand, service):
    hand.press(f"{ON} menu")
    assert hand.choose("Pause")[1].startswith("Paused")
    assert hand.press("menu")[1].endswith("PAUSE")
    hand.press("menu")
    assert hand.choose("Resume")[1].endswith(" ON")
    assert len(running(service).pauses) == 1


def test_an_alarm_takes_the_display_and_returns_after_it_is_dismissed(hand, service):
    status = service.status()
    alarm = Problem("current_not_stopping", "Disconnect the battery now.")
    hand.status = lambda: replace(status, channels=[replace(status.channels[0], alarm=alarm)])
    assert hand.wait(0)[0] == "ALARM"
    assert hand.read(2) == "Disconnect the battery now."
    assert hand.press("menu")[1].endswith("!OFF")
    assert hand.wait(31)[0] == "ALARM"
    hand.status = service.status
    assert hand.wait(0)[1].endswith(" OFF")


def test_settings_are_written_once_they_rest_and_outlast_a_failing_disk(
    hand, service, hand_on, monkeypatch
):
    writes, put = [], service.documents.put

    def failing_once(kind, saved):
        writes.append(saved)
        if len(writes) == 1:
            raise DiskError("The disk is full.")
        put(kind, saved)

    monkeypatch.setattr(service.documents, "put", failing_once)
    for _ in range(8):
        hand.press("right")
        hand.wait(2)
    assert writes == []
    for _ in range(100):
        hand.wait(2)
    assert len(writes) == 2
    assert hand_on(service).lines[1] == " 9.000A CC   OFF"


def test_damaged_settings_give_way_to_the_defaults(service, hand_on):
    service.documents.put("panel", Saved("settings main", {"mode": "warp"}))
    assert hand_on(service).lines[1] == " 1.000A CC   OFF"


def test_an_interrupted_run_says_why_and_waits_for_a_person(service_in, tmp_path, hand_on):
    with service_in(tmp_path) as service:
        service.commands.start({"steps": ["Discharge at 1 A until 11 V"], "resume": False}, LOCAL)
    with service_in(tmp_path) as service:
        hand = hand_on(service, size=(20, 4))
        hand.until("HALTED")
        assert "not to resume by" in hand.read()
        hand.press("menu menu")
        assert hand.choose("Resume")[1].endswith(" ON")
        assert len(running(service).gaps) == 1


def test_the_address_is_the_pis_own_once_it_has_one(monkeypatch):
    found = []
    monkeypatch.setattr(address, "own_addresses", lambda: found)
    url, size = "https://0.0.0.0:8470", Size(16, 2)
    assert address.address_lines(url, size) == ["No network yet"]
    found.append("192.168.100.200")
    assert address.address_lines(url, size) == ["192.168.100.200", ":8470      https"]
    assert "On this Pi only;" in address.address_lines("http://127.0.0.1:8470", size)


@pytest.mark.parametrize(
    ("charge_ah", "energy_wh", "line"),
    [
        (0, 0, "0.000Ah  0.000Wh"),
        (9.9996, 99.996, "10.00Ah  100.0Wh"),
        (2440, 29280, "2440Ah   29280Wh"),
    ],
)
def test_counters_of_any_size_fit(charge_ah, energy_wh, line):
    assert text.counters(Size(16, 2), charge_ah, energy_wh) == line


def test_the_clock_goes_past_a_day():
    assert text.clock(100 * 3600 + 61) == "100:01:01"
