import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.daemon import eventually
from loadd.errors import NotNow
from loadd.loop.messages import Inject
from loadd.service.access import LOCAL
from loadd.service.channels import ChannelEdit
from loadd.service.dispatcher import Dispatcher

REST = {"steps": ["Rest for 10 h"], "queue": True}
NIMH = {"chemistry": "nimh", "capacity_ah": 0.8}
CHARGE = {"steps": ["Charge at 100 mA for 5 h"], "battery": NIMH, "queue": True}
DISCHARGE = {"steps": ["Discharge at 4.5 Ohm for 1 h"], "battery": NIMH, "queue": True}


def states(service, *runs):
    return [service.history.get(run.id).state.value for run in runs]


def test_a_queue_is_first_in_first_out_and_survives_a_restart(service_in, tmp_path):
    with service_in(tmp_path) as service:
        runs = [service.commands.start(REST, LOCAL) for _ in range(3)]
        assert states(service, *runs) == ["running", "queued", "queued"]
        with pytest.raises(NotNow, match="queue"):
            service.commands.start(REST | {"queue": False}, LOCAL)
    with service_in(tmp_path) as service:
        service.commands.stop(runs[0].id, LOCAL)
        eventually(lambda: states(service, *runs) == ["stopped", "running", "queued"])
        assert service.commands.stop_all(LOCAL) == [runs[1].id, runs[2].id]
        assert states(service, *runs) == ["stopped"] * 3


def test_a_run_waits_only_for_its_own_channel_and_circuit(new_service):
    service = new_service(boards=["charger"], sim={"battery": "nimh-800", "soc": 0.5})
    one, two = ({"channel": each.name} for each in service.status().channels)
    charging = service.commands.start(CHARGE | one, LOCAL)
    discharging = service.commands.start(DISCHARGE | two, LOCAL)
    waiting = service.commands.start(CHARGE | two, LOCAL)
    assert states(service, charging, discharging, waiting) == ["running", "running", "queued"]
    service.commands.stop(discharging.id, LOCAL)
    eventually(lambda: "circuit" in service.history.get(waiting.id).waiting_for)
    service.commands.stop(charging.id, LOCAL)
    eventually(lambda: service.history.get(waiting.id).charge_ah > 0)


def test_a_run_starts_at_its_time_and_holds_nothing_until_then(new_service):
    service, start_at = new_service(), time.time() + 1.5
    tomorrow = service.commands.start(REST | {"start_at": "2099-01-01T00:00Z"}, LOCAL)
    soon = service.commands.start(REST | {"start_at": start_at}, LOCAL)
    eventually(lambda: states(service, tomorrow, soon) == ["queued", "running"])
    assert service.history.get(soon.id).started_unix_s >= start_at


def test_a_queued_run_is_checked_against_the_battery_when_its_turn_comes(new_service):
    service = new_service()
    first, second = service.commands.start(REST, LOCAL), service.commands.start(REST, LOCAL)
    service.inject(Inject("load-12v", "battery-removed"))
    eventually(lambda: states(service, first, second) == ["faulted", "faulted"])
    assert service.history.get(second.id).end_reason == "refused"


def test_a_slow_gate_has_fallen_before_the_next_run_starts(new_service):
    service = new_service(boards=["pwm-load"], sim={"speed": 5})
    program = {"steps": ["Discharge at 2 A for 4 s"], "queue": True}
    runs = [service.commands.start(program, LOCAL) for _ in range(2)]
    eventually(lambda: states(service, *runs) == ["finished", "finished"])


def test_of_simultaneous_starts_exactly_one_wins(new_service):
    service = new_service()

    def start(_):
        try:
            return service.commands.start(REST | {"queue": False}, LOCAL).state
        except NotNow:
            return "refused"

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(start, range(8))) == ["refused"] * 7 + ["running"]


def test_a_channel_out_of_use_starts_nothing(new_service):
    service = new_service()
    service.channels.edit("main", ChannelEdit("Left", enabled=False))
    with pytest.raises(NotNow, match="back in use"):
        service.commands.start({"steps": ["Rest for 1 h"], "channel": "Left"}, LOCAL)
    run = service.commands.start(REST, LOCAL)
    service.channels.edit("main", ChannelEdit(enabled=True))
    eventually(lambda: states(service, run) == ["running"])


def test_eight_channels_run_at_once_and_a_fault_stops_only_its_own(new_service):
    service = new_service(boards=["load-12v"] * 4 + ["pwm-load", "cell-analyser"] * 2)
    runs = [
        service.commands.start(
            {"steps": ["Discharge at 0.3 A for 1 h"], "channel": each.name}, LOCAL
        )
        for each in service.status().channels
    ]
    eventually(lambda: all(abs(each.current_a + 0.3) < 0.01 for each in service.status().channels))
    service.inject(Inject("load-12v-2", "current-adc-ones"))
    eventually(lambda: states(service, runs[1]) == ["faulted"])
    assert states(service, *runs) == ["running", "faulted", *["running"] * 6]


def test_a_stop_of_everything_also_stops_a_start_that_was_still_waiting(new_service, monkeypatch):
    service, reading = new_service(), Dispatcher._await_reading

    def stopped_meanwhile(dispatcher, channel):
        service.commands.stop_all(LOCAL)
        return reading(dispatcher, channel)

    monkeypatch.setattr(Dispatcher, "_await_reading", stopped_meanwhile)
    with pytest.raises(NotNow, match="stopped"):
        service.commands.start({"steps": ["Discharge at 1 A for 1 h"]}, LOCAL)
    assert service.history.find().runs == []
    monkeypatch.undo()
    assert service.commands.start(REST, LOCAL).state == "running"
