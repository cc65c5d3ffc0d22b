"""Real processes and signals. How quickly each is answered is benchmarks/processes.py's job."""

import os
import signal
import socket
import subprocess

import pytest

from benchmarks import kills, processes
from benchmarks.daemon import LOADD, eventually
from benchmarks.processes import PROGRAMS, Watched

QUICK_COMMITS = "[storage]\ncommit_period_s = 0.3\n"


def gaps_of(bench, count):
    def enough():
        run = bench.daemon.client.run(bench.run_id)
        return run.gaps if len(run.gaps) == count and run.current_a else None

    return [gap.reason for gap in eventually(enough)]


@pytest.mark.parametrize("board", PROGRAMS)
def test_a_killed_service_switches_off_and_its_run_resumes(new_daemon, board):
    bench = Watched(new_daemon("--board", board, config=QUICK_COMMITS), board, log_period_s=0.1)
    counted_ah = eventually(lambda: sum(kills.stored_progress(bench.daemon)["totals"].values()))
    bench.off_after_s(lambda _: os.kill(bench.service_pid, signal.SIGKILL))
    bench.daemon.start()
    bench.await_current()
    assert gaps_of(bench, 1) == ["crash"]
    assert sum(kills.stored_progress(bench.daemon)["totals"].values()) >= counted_ah


def test_the_control_process_is_replaced_until_it_has_crashed_three_times(new_daemon):
    bench = Watched(new_daemon(), "load-12v")
    client = bench.daemon.client
    for count, number in enumerate((signal.SIGTERM, signal.SIGKILL, signal.SIGSTOP), 1):
        stopped_s = bench.truth().stopped_s
        os.kill(bench.daemon.control_pid, number)
        assert gaps_of(bench, count)[-1] == ("restart" if count == 1 else "crash")
        assert bench.truth().stopped_s > stopped_s + 0.01
        bench.await_current()
    bench.off_after_s(lambda _: os.kill(bench.daemon.control_pid, signal.SIGKILL))
    assert client.wait(bench.run_id, 30).end_reason == "crash_loop"
    assert client.resume(bench.run_id).state == "running"
    bench.await_current()


def test_a_hung_service_loses_its_lease_and_the_run_goes_on_afterwards(new_daemon):
    bench = Watched(new_daemon(), "load-12v")
    bench.off_after_s(lambda _: os.kill(bench.service_pid, signal.SIGSTOP))
    os.kill(bench.service_pid, signal.SIGCONT)
    assert gaps_of(bench, 1) == ["service_hung"]


def test_a_restart_loses_nothing_and_leaves_a_paused_run_paused(new_daemon):
    daemon = new_daemon()
    bench = Watched(daemon, "load-12v")
    seen = daemon.client.run(bench.run_id)
    assert daemon.stop() == 0
    assert bench.truth().current_a == pytest.approx(0, abs=1e-6)
    assert kills.stored_progress(daemon)["elapsed_s"] >= seen.elapsed_s
    daemon.start()
    assert gaps_of(bench, 1) == ["restart"]
    assert daemon.http.get(f"/api/v1/runs/{bench.run_id}/export.csv").text.count(",GAP,") == 2
    assert "The service was restarted" in daemon.cli("runs", bench.run_id).stdout
    paused = daemon.client.pause(bench.run_id)
    daemon.kill()
    after = daemon.start().client.run(bench.run_id)
    assert (after.state, after.discharge_ah) == ("paused", paused.discharge_ah)
    assert not daemon.channel().output_on


def test_with_both_processes_dead_the_load_stays_on_until_loadd_off(new_daemon):
    bench = Watched(new_daemon(), "load-12v")
    os.kill(bench.control_pid, signal.SIGSTOP)
    bench.daemon.kill()
    assert bench.truth().current_a > 1
    (bench.daemon.folder / "loadd.toml").write_text("boards = [broken")
    off = subprocess.run([*LOADD, "off", *bench.daemon.bench], capture_output=True, text=True)
    assert (off.returncode, "not valid TOML" in off.stderr) == (0, True)
    assert bench.truth().current_a < 0.001


def test_a_failing_disk_pauses_the_run_and_loses_no_sample(new_daemon):
    bench = Watched(new_daemon(config=QUICK_COMMITS), "load-12v", log_period_s=0.05)
    client = bench.daemon.client
    bench.off_after_s(processes.fail_disk)
    eventually(lambda: client.run(bench.run_id).state == "paused")
    assert client.run(bench.run_id).end_reason.startswith("disk_")
    assert bench.daemon.http.post(f"/api/v1/runs/{bench.run_id}/resume").status_code == 503
    held = client.samples(bench.run_id)
    processes.mend_disk(bench)
    eventually(lambda: not client.status().storage_fault)
    bench.daemon.kill()
    client = bench.daemon.start().client
    assert client.samples(bench.run_id) == held
    assert client.resume(bench.run_id).gaps[0].reason.startswith("disk_")


def test_a_second_daemon_disturbs_nothing_and_off_reaches_the_first(new_daemon):
    bench = Watched(daemon := new_daemon(), "load-12v")
    second = daemon.cli("serve", *daemon.bench, "--port", 0, timeout=60)
    assert (second.returncode, "in use by another loadd" in second.stderr) == (1, True)
    assert daemon.client.run(bench.run_id).gaps == []
    assert bench.truth().current_a > 1
    subprocess.run([*LOADD, "off", *daemon.bench], check=True)
    assert daemon.client.run(bench.run_id).stopped_by == "loadd off"
    eventually(lambda: bench.truth().current_a < 0.001)


def test_off_kills_a_hung_daemon_and_its_run_does_not_come_back(new_daemon):
    bench = Watched(daemon := new_daemon(), "load-12v")
    os.kill(bench.service_pid, signal.SIGSTOP)
    off = daemon.cli("off", *daemon.bench)
    assert (off.returncode, "was killed" in off.stderr) == (0, True)
    eventually(lambda: bench.truth().current_a < 0.001)
    assert daemon.start().client.run(bench.run_id).state == "stopped"
    run_id = daemon.client.start("Rest for 1 h").id
    daemon.stop()
    assert daemon.start().client.run(run_id).state == "running"


def test_off_and_stop_fail_while_current_still_flows(new_daemon):
    daemon = new_daemon(config='[sim]\nfaults = [{ name = "transistor-short" }]')
    eventually(lambda: daemon.channel().alarm)
    direct = subprocess.run([*LOADD, "off", *daemon.bench], capture_output=True, text=True)
    for done in (direct, daemon.cli("off"), daemon.cli("stop")):
        assert (done.returncode, "disconnect the battery" in done.stderr) == (1, True)


def test_systemd_is_told_of_readiness_ticks_and_stopping(new_daemon, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address := f"\0loadd-test-{os.getpid()}")
        systemd.settimeout(30)
        daemon = new_daemon(env={"NOTIFY_SOCKET": address.replace("\0", "@")})
        assert [systemd.recv(64), systemd.recv(64)] == [b"READY=1", b"WATCHDOG=1"]
        daemon.stop()
        assert eventually(lambda: systemd.recv(64) == b"STOPPING=1")


def test_a_short_campaign_of_kills(tmp_path):
    lost_s, held = kills.campaign(tmp_path, kills=5, longest_s=0.8, config=QUICK_COMMITS)
    assert len(lost_s) == 5
    assert held >= 1
