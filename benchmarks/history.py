"""Chart, export, run list, import and start-up, at one and at ten million samples."""

import math
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.daemon import Daemon
from benchmarks.figures import Figure, report
from loadd.control.progress import Progress, State
from loadd.store.database import Database
from loadd.store.records import Mark, Record
from loadd.store.runs import RunStore, Update

_BATCH = 50_000
_SLACK = 1.5  # on a linear time, for the machine's noise


def fill(folder, count):
    database, done = Database(folder), Progress(State.FINISHED, step=1)
    runs, blank = RunStore(database), done.sample(True, 32000, 31.5, 23.0)[4:]
    for first in range(0, count, _BATCH):
        samples = [
            (float(n), 1.8e9 + n, 12.9 - 1.9 * n / count + math.sin(n) / 1000, -1.4, *blank)
            for n in range(first, min(first + _BATCH, count))
        ]
        runs.save([Update(1, Record(1), done, Mark(), first, samples)])
    database.close()


def peak_mb(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


def timed_s(action):
    began_s = time.monotonic()
    action()
    return time.monotonic() - began_s


def measure(count, also_import):
    with tempfile.TemporaryDirectory() as folder:
        daemon, export = Daemon(folder), Path(folder) / "export.csv"
        fill(daemon.data, count)
        try:
            found = {"start-up": timed_s(daemon.start)}
            found["chart"] = timed_s(lambda: daemon.client.samples(1))
            found["run list"] = timed_s(lambda: list(daemon.client.runs()))
            found["export"] = timed_s(lambda: daemon.client.export(1, export))
            memory_mb = [peak_mb(daemon.process.pid)]
            if also_import:
                found["import"] = timed_s(lambda: daemon.client.import_log(export))
                memory_mb.append(peak_mb(daemon.process.pid))
            return found, memory_mb
        finally:
            daemon.kill()


def main(small=1_000_000, large=10_000_000):
    (few, (few_mb, import_mb)), (many, (many_mb,)) = measure(small, True), measure(large, False)
    figures = [Figure(f"chart, {small:,} samples", few["chart"], 1.0, "s")]
    for name, seconds in many.items():
        most_s, baseline = few[name] * large / small * _SLACK, f"{few[name]:.3g} s at {small:,}"
        figures.append(Figure(f"{name}, {large:,} samples", seconds, most_s, "s", baseline))
    figures += [
        Figure(
            f"peak memory, {large:,}", many_mb, few_mb * 1.1, "MB", f"{few_mb:.0f} MB at {small:,}"
        ),
        Figure(f"import, {small:,} rows", few["import"], None, "s"),
        Figure("peak memory after it", import_mb, few_mb * 1.2, "MB", f"{few_mb:.0f} MB before"),
    ]
    return int(report("Large histories", figures) > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
