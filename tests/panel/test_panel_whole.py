"""Through the pins, the drivers and the threads."""

import os
import pty
import random
import re
import select
import subprocess

from fastapi.testclient import TestClient

from benchmarks.daemon import LOADD, eventually
from loadd import panel
from loadd.api.app import create_app
from loadd.loop.messages import Inject
from loadd.panel import screens
from loadd.service.access import LOCAL

ROUTE = "/api/v1/sim/panels"
BACKPACK = """
based_on = "load-12v-bare"
[panel]
i2c_address = 0x27
encoder_pins = [24, 25]
push_pin = 26
"""


def state(service):
    return service.status().channels[0].state


def test_a_capacity_test_by_knob_and_buttons_alone(service_in, tmp_path, front_of):
    with service_in(tmp_path, sim={"speed": 20_000}) as service, front_of(service) as front:
        front.press("push right right right right", " 1.400A CC   OFF")
        front.press("menu menu menu menu push left left", "11.000V")
        front.press("menu menu menu menu", "1.4A to 11V")
        front.press("right push", "Done")
        (run,) = service.history.find().runs
        lines = front.until(f"{run.discharge_wh:.2f}Wh")
        assert (run.step_text, run.end_reason) == ("Discharge at 1.4 A until 11 V", "voltage")
        charge_ah = float(re.match(r"([\d.]+)Ah", lines[0])[1])
        assert charge_ah == round(run.discharge_ah, 3)
        assert abs(charge_ah / 5.24 - 1) < 0.05  # the original's, at this rate
        front.until("End: voltage")
    front.until("loadd is not")
    with service_in(tmp_path) as service, front_of(service) as front:
        front.until(lines[0])
        front.press("menu", " 1.400A CC   OFF")
        assert (state(service), len(service.history.find().runs)) == ("idle", 1)


def test_a_garbled_or_missing_display_touches_neither_run_nor_keys(
    new_service, front_of, board_file, caplog
):
    service = new_service(boards=board_file(BACKPACK))
    with front_of(service) as front:
        run = service.commands.start({"steps": ["Discharge at 1 A until 11 V"]}, LOCAL)
        front.until(" ON")
        front.sim.lcd.garble(random.Random(3))
        front.sim.backpack.answers = False
        front.sim.press("push", hold=True)  # a lone button is the menu button when held
        eventually(lambda: "No display answers" in caplog.text)
        assert state(service) == "running"
        front.press("right push")
        eventually(lambda: state(service) == "idle")
    run = service.history.get(run.id)
    assert (run.stopped_by, run.gaps) == ("panel", [])


def test_a_fault_shows_and_a_broken_screen_leaves_the_keys_working(
    new_service, front_of, monkeypatch
):
    service = new_service()
    with front_of(service) as front:
        front.press("menu right push", " ON")
        with monkeypatch.context() as patch:
            patch.setattr(screens.Main, "frame", lambda *_: 1 / 0)
            front.until("Panel error")
            front.press("menu right push", "Stopped")
        front.press("push menu right push", " ON")
        eventually(lambda: service.status().channels[0].current_a)
        service.inject(Inject("load-12v", "battery-removed"))
        front.until("FAULT")
        front.press("right", service.history.find().runs[0].end_reason.replace("_", " "))


def test_a_real_bench_with_no_pins_raises_nothing(new_service, monkeypatch, caplog):
    service = new_service()
    service.config = service.config.with_options("sim", enabled=False)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "none-such")
    with panel.running(service, "http://127.0.0.1:8470", None) as panels:
        assert panels == {}
        eventually(lambda: "The display is out of use" in caplog.text)
    assert "The GPIO pins cannot be opened" in caplog.text


def test_a_monitor_with_a_display_shows_its_batteries(new_service, front_of, board_file):
    text = 'based_on = "string-monitor-bare"\n[panel]\ni2c_address = 0x27\nmenu_pin = 26\n'
    service = new_service(boards=board_file(text))
    name = eventually(lambda: service.status().monitors and service.status().monitors[0].inputs)[
        5
    ].name
    with front_of(service) as front:
        eventually(lambda: front.press("menu") or name in "".join(front.sim.lcd.lines()), 30, 0.1)
        assert re.search(r"\d\.\d{3}V", "".join(front.until("V")))


def test_a_display_on_a_board_with_two_channels_works_either(new_service, hand_on):
    service = new_service(boards=["charger"], sim={"battery": "nimh-800", "soc": 0.5})
    hand = hand_on(service)
    hand.go_to("Channel")
    assert hand.choose("slot2")[1] == " 4.500Ω CR   OFF"
    hand.press("menu right push")
    assert [each.state for each in service.status().channels] == ["idle", "running"]


def test_a_real_bench_has_no_simulated_panel(new_service):
    service = new_service()
    service.config = service.config.with_options("sim", enabled=False)
    with TestClient(create_app(service, False), base_url="http://127.0.0.1") as http:
        answers = http.get(ROUTE), http.post(f"{ROUTE}/load-12v/keys", json={"key": "menu"})
    assert [(each.status_code, "real" in each.text) for each in answers] == [(404, True)] * 2


def test_the_routes_and_the_terminal(new_daemon):
    daemon = new_daemon("--board", "load-12v", "--board", "cell-analyser")

    def lines(index):
        return "\n".join(daemon.http.get(ROUTE).json()["panels"][index]["lines"])

    def press(board, key):
        return daemon.http.post(f"{ROUTE}/{board}/keys", json={"key": key})

    eventually(lambda: "CC   OFF" in lines(0) and "0.100A" in lines(1))
    assert press("cell-analyser", "right").status_code == 204
    eventually(lambda: "0.110A" in lines(1))
    assert press("cell-analyser", "menu").status_code == 204
    eventually(lambda: "Ω CR" in lines(1))
    assert press("nothing", "menu").status_code == 404
    refusal = press("cell-analyser", "push")
    assert (refusal.status_code, "left, right, menu" in refusal.json()["detail"]) == (422, True)
    assert "│ 1.000A CC   OFF│" in daemon.cli("panel").stdout

    ours, theirs = pty.openpty()
    command = [*LOADD, "panel", "--url", daemon.url]
    with subprocess.Popen(command, stdin=theirs, stdout=theirs) as terminal:
        shown = bytearray()

        def shows(text):
            if select.select([ours], [], [], 0)[0]:
                shown.extend(os.read(ours, 65_536))
            return text.encode() in shown

        try:
            eventually(lambda: shows("q: leave"))
            os.write(ours, b"\x1b[Cm")
            eventually(lambda: shows("2A to 11.2V"))
            os.write(ours, b"q")
            eventually(lambda: shows("\x1b[?1049l"))
            assert terminal.wait(30) == 0
        finally:
            terminal.kill()
            os.close(ours), os.close(theirs)
