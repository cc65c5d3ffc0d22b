"""The whole daemon: lateness and memory under load, start-up, `loadd off` and the card's wear."""

import http.client
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import history
from benchmarks.daemon import LOADD, Daemon, eventually
from benchmarks.figures import Figure, report
from benchmarks.processes import Watched, stop_command
from loadd.loop import realtime

LOAD_S = 65  # longer than the window of the daemon's own percentile
WEAR_S = 120
WEEK_S = 7 * 86_400
_PATHS = ["/api/v1/runs/1/export.csv"] * 2 + ["/api/v1/status"] * 8 + ["/api/v1/runs"] * 4
_PATHS += ["/api/v1/runs/1/samples?max_points=500"] * 2
_EMPTY_APP = "import fastapi, uvicorn; uvicorn.run(fastapi.FastAPI(), port=0, log_level='error')"


def pss_mb(*pids):
    rollups = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids)
    return sum(int(each.split("\nPss:")[1].split()[0]) for each in rollups) / 1024


def fetch(port, path, ends_s):
    connection = http.client.HTTPConnection("127.0.0.1", port)
    while time.monotonic() < ends_s:
        connection.request("GET", path)
        response = connection.getresponse()
        assert response.status == 200
        while response.read(1 << 16) and time.monotonic() < ends_s:
            pass


def bare_loop(seconds, results):
    realtime.take_priority(60)
    pacer = realtime.Pacer(0.005)
    late_s = sorted(pacer.wait()[0] for _ in range(seconds * 200))
    results.put(late_s[len(late_s) * 99 // 100] * 1000)


def under_load(folder):
    history.fill(folder / "data", 200_000)
    with Daemon(folder) as daemon:
        bench, results = Watched(daemon, "load-12v"), multiprocessing.Queue()
        before, ends_s = daemon.client.status().loop, time.monotonic() + LOAD_S
        jobs = [(fetch, (daemon.port, path, ends_s)) for path in _PATHS]
        jobs.append((bare_loop, (LOAD_S - 3, results)))
        workers = [multiprocessing.Process(target=job, args=args) for job, args in jobs]
        for worker in workers:
            worker.start()
        bare_ms = results.get()
        loop, memory_mb = daemon.client.status().loop, pss_mb(bench.service_pid, bench.control_pid)
        stop_ms = bench.off_after_s(stop_command) * 1000
        for worker in workers:
            worker.join()
        assert not any(worker.exitcode for worker in workers)
        assert not daemon.client.run(bench.run_id).gaps
    missed = 100 * (loop.missed_ticks - before.missed_ticks) / (loop.ticks - before.ticks)
    priority = "" if loop.realtime else "; no real-time priority here"
    return [
        Figure("tick lateness, p99, 16 busy clients", loop.late_p99_ms, min(2 * bare_ms, 1), "ms",
               f"{bare_ms:.3g} ms, a bare loop{priority}"),
        Figure("ticks missed", missed, 0.1, "%"),
        Figure("off after a stop command, under that load", stop_ms, 100, "ms"),
        Figure("memory (PSS) under that load", memory_mb, 120, "MB",
               f"{empty_app_mb():.0f} MB, an empty FastAPI application"),
    ]  # fmt: skip


def empty_app_mb():
    with subprocess.Popen([sys.executable, "-c", _EMPTY_APP]) as process:
        time.sleep(3)
        found = pss_mb(process.pid)
        process.terminate()
    return found


def at_1_khz(folder):
    folder.mkdir()
    adcs = "".join(f"[{name}_adc]\nosr = 512\n" for name in ("voltage", "current"))
    (folder / "fast.toml").write_text(f'based_on = "load-12v"\nrate_hz = 1000\n{adcs}')
    with Daemon(folder, "--board", folder / "fast.toml") as daemon:
        run_id, before = (
            daemon.client.start("Discharge at 2 A for 15 s").id,
            daemon.client.status().loop,
        )
        assert daemon.client.wait(run_id).state == "finished"
        loop = daemon.client.status().loop
    missed = 100 * (loop.missed_ticks - before.missed_ticks) / (loop.ticks - before.ticks)
    return [Figure("ticks missed at 1 kHz", missed, 0.1, "%", f"p99 {loop.late_p99_ms} ms late")]


def over_a_week(folder):
    with Daemon(folder, "--speed", 100_000, "--battery", "gel-12v-286ah") as daemon:
        run_id = daemon.client.start(f"Discharge at 1 A for {WEEK_S} s").id
        pids, seen_mb = (daemon.process.pid, daemon.control_pid), []
        for run in daemon.client.follow(run_id):
            if run.elapsed_s > WEEK_S / 7:
                seen_mb.append(pss_mb(*pids))
    assert run.state == "finished"
    first_mb, last_mb = (statistics.fmean(each) for each in (seen_mb[:20], seen_mb[-20:]))
    return [
        Figure(
            "memory growth, day 2 to day 7", last_mb - first_mb, 3, "MB", f"of {first_mb:.0f} MB"
        )
    ]


def quickest_s(command):
    def run():
        subprocess.run(command, check=True, capture_output=True)

    return min(history.timed_s(run) for _ in range(5))


def starting(folder):
    python = f"{quickest_s([sys.executable, '-c', '']):.3f} s, Python's own start"
    with Daemon(folder) as daemon:
        bench = Watched(daemon, "load-12v")
        daemon.stop()
        began_s = time.monotonic()
        daemon.spawn()
        eventually(lambda: bench.truth().current_a > 1.96, period_s=0.005)
        resumed_s = time.monotonic() - began_s
        daemon.kill()
        off_s = quickest_s([*LOADD, "off", *daemon.bench])
    return [
        Figure("from start to a resumed run, at its current", resumed_s, 3, "s", python),
        Figure("`loadd off`, the simulator's start included", off_s, 0.3, "s", python),
    ]


def wear(folder):
    def written(pid):
        fields = dict(line.split(": ") for line in Path(f"/proc/{pid}/io").read_text().splitlines())
        return int(fields["write_bytes"])

    with Daemon(folder) as daemon:
        daemon.client.start("Discharge at 1 A for 1 h")
        time.sleep(5)
        before = written(daemon.process.pid)
        time.sleep(WEAR_S)
        daily_mb = (written(daemon.process.pid) - before) / WEAR_S * 86_400 / 1e6
    assert daily_mb, "this file system does not count its writes"
    return [Figure("written in a day, at one sample a second", daily_mb, 500, "MB")]


PARTS = {each.__name__: each for each in (under_load, at_1_khz, over_a_week, starting, wear)}


def main(names=()):
    figures = []
    with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:  # on a disk, unlike some /tmp
        for name in names or PARTS:
            figures += PARTS[name](Path(folder) / name)
    return int(report("The whole service", figures) > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
