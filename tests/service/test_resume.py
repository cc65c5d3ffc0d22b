import contextlib
import threading
import time

import pytest

from benchmarks.daemon import eventually
from loadd.control.progress import Progress, State
from loadd.errors import NotNow
from loadd.service import clocks, journal
from loadd.service.access import LOCAL
from loadd.store.database import Database
from loadd.store.records import Mark, Record
from loadd.store.runs import RunStore, Update

PROGRAM = {"steps": ["Discharge at 1.4 A until 11 V"]}


@pytest.fixture
def left_running(service_in, tmp_path):
    """Leaves a run half done, as a stopped daemon does, and returns it as it was stored."""

    def leave(**program):
        with service_in(tmp_path, sim={"speed": 2000}) as service:
            run_id = service.commands.start(PROGRAM | program, LOCAL).id
            eventually(lambda: service.history.get(run_id).discharge_ah > 1.5)
            service.switch_off()
            return service.history.get(run_id)

    return leave


def after_restart(service, before):
    def decided():
        run = service.history.get(before.id)
        return run if run.state != "running" or run.elapsed_s > before.elapsed_s else None

    return eventually(decided)


@pytest.mark.parametrize(
    ("bench", "says"),
    [
        ({"battery": "gel-12v-286ah"}, "may have been changed"),
        ({"soc": 0.04}, "may have been changed"),
        ({"faults": [{"name": "battery-removed"}]}, "No battery"),
        ({"faults": [{"name": "current-adc-zeros"}]}, "does not answer"),
    ],
)
def test_a_run_does_not_resume_onto_the_wrong_bench(
    service_in, tmp_path, left_running, bench, says
):
    before = left_running()
    with service_in(tmp_path, sim=bench) as service:
        run = after_restart(service, before)
        assert (run.state, run.discharge_ah) == ("interrupted", before.discharge_ah)
        assert says in run.end_message
        assert not service.status().channels[0].output_on


def test_a_run_does_not_resume_on_another_board(service_in, tmp_path, left_running):
    before = left_running()
    with service_in(tmp_path, boards=["pwm-load"]) as service:
        assert "it was for load-12v" in after_restart(service, before).end_message


def test_a_run_resumes_on_its_own_battery_and_finishes(service_in, tmp_path, left_running):
    before = left_running()
    with service_in(tmp_path, sim={"speed": 5000}) as service:
        run = eventually(lambda: (r := service.history.get(before.id)).state != "running" and r)
        assert (run.state, run.step, len(run.gaps)) == ("finished", 1, 1)
        assert run.test_time_s == pytest.approx(run.elapsed_s + run.gaps[0].duration_s)
        assert run.discharge_ah == pytest.approx(run.elapsed_s * 1.4 / 3600, rel=1e-3)
    with service_in(tmp_path) as service:
        assert service.history.get(before.id) == run
        assert service.status().channels[0].state == "idle"


def test_a_crash_before_the_first_reading_was_stored_still_leaves_a_gap(service_in, tmp_path):
    record = Record(1, channel="main", board="load-12v", simulated=True, program=PROGRAM)
    with contextlib.closing(Database(tmp_path)) as database:
        RunStore(database).save([Update(1, record, Progress(State.RUNNING), clocks.mark_now())])
    with service_in(tmp_path) as service:
        run = eventually(lambda: (found := service.history.get(1)).discharge_ah and found)
        assert [gap.reason for gap in run.gaps] == ["crash"]


def test_an_interrupted_run_holds_the_queue_until_a_person_decides(
    service_in, tmp_path, left_running
):
    before = left_running(resume=False)
    with service_in(tmp_path) as service:
        assert after_restart(service, before).end_reason == "resume_off"
        queued = service.commands.start({"steps": ["Rest for 1 h"], "queue": True}, LOCAL)
        assert "interrupted run" in queued.waiting_for
        service.commands.stop(before.id, LOCAL)
        eventually(lambda: service.history.get(queued.id).state == "running")
        with pytest.raises(NotNow):
            service.commands.resume(before.id, LOCAL)


def test_after_a_reboot_with_a_wrong_date_the_gap_is_unknown(
    service_in, tmp_path, left_running, monkeypatch
):
    before, true_time = left_running(), time.time
    monkeypatch.setattr(clocks, "boot_id", lambda: "another boot")
    monkeypatch.setattr(clocks, "date_is_trusted", lambda: False)
    monkeypatch.setattr(time, "time", lambda: true_time() - 400 * 86_400)
    with service_in(tmp_path) as service:
        run = after_restart(service, before)
        assert (run.state, run.gaps[0].duration_s) == ("running", None)
        assert run.elapsed_s - before.elapsed_s < 60
        assert run.discharge_ah - before.discharge_ah < 0.03
        times_s = [each.test_time_s for each in service.history.samples(run.id)]
        assert times_s == sorted(times_s)


@pytest.mark.parametrize(
    ("then", "now", "expected_s"),
    [
        (Mark("a", 10, 5000), Mark("a", 25, 99), 15),
        (Mark("a", 10, 5000), Mark("b", 3, 5060), 60),
        (Mark("a", 10, 5000), Mark("b", 3, 4000), None),
        (Mark("a", 10, None), Mark("b", 3, 5060), None),
        (Mark("a", 10, 5000), Mark("b", 3, None), None),
    ],
)
def test_a_gap_is_timed_only_by_a_clock_that_can_be_trusted(then, now, expected_s):
    assert clocks.seconds_between(then, now) == expected_s


def test_a_disk_that_hangs_takes_the_load_off_until_it_answers(new_service, monkeypatch):
    service, answered = new_service(storage={"commit_period_s": 0.1}), threading.Event()
    run_id, save = service.commands.start(PROGRAM, LOCAL).id, service.run_store.save
    eventually(lambda: service.status().channels[0].output_on)
    monkeypatch.setattr(journal, "_STUCK_S", 0.3)
    monkeypatch.setattr(service.run_store, "save", lambda each: answered.wait() and save(each))
    try:
        eventually(lambda: not service.status().channels[0].output_on)
    finally:
        monkeypatch.undo()
        answered.set()
    eventually(lambda: service.status().channels[0].output_on)
    assert [gap.reason for gap in service.history.get(run_id).gaps] == ["disk_slow"]
