"""Kills the whole service at random moments, start-up included, and checks what is left."""

import contextlib
import json
import random
import sqlite3
import sys
import tempfile
import time

from benchmarks.daemon import Daemon, eventually
from benchmarks.figures import Figure, report
from loadd.store.database import FILE_NAME

PROGRAM = {"steps": ["Discharge at 0.5 A until 11 V"], "log_period_s": 0.1}


def stored_progress(daemon):
    """Also checks that the file is whole, and its samples in step with its counters."""
    path = f"file:{daemon.data / FILE_NAME}?mode=ro"
    with contextlib.closing(sqlite3.connect(path, uri=True)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        progress = json.loads(database.execute("SELECT progress FROM progress").fetchone()[0])
        rows = database.execute("SELECT seq, test_time_s, discharge_ah FROM samples").fetchall()
    for column in zip(*rows, strict=True):
        assert list(column) == sorted(column)
    assert not rows or rows[-1][0] == len(rows) - 1
    assert not rows or 0 <= progress["test_time_s"] - rows[-1][1] < 0.2
    return progress


def campaign(folder, kills, longest_s, seed=1, config=""):
    """Returns the counting lost at each kill, and how often the crash-loop rule held the run."""
    rng, lost_s, held = random.Random(seed), [], 0
    with Daemon(folder, config=config) as daemon:
        run_id = daemon.client.start(PROGRAM).id
        for _ in range(kills):
            time.sleep(rng.uniform(0, longest_s))
            seen, seen_s = daemon.client.run(run_id), time.monotonic()
            daemon.kill()
            counted_s = seen.elapsed_s + time.monotonic() - seen_s
            lost_s.append(max(counted_s - stored_progress(daemon)["elapsed_s"], 0.0))
            if rng.random() < 0.25:
                daemon.spawn()
                time.sleep(rng.uniform(0, 1.0))
                daemon.kill()
            before = stored_progress(daemon)
            daemon.start()
            held += _continue(daemon, run_id, before)
        assert [run.id for run in daemon.client.runs()] == [run_id]
    return lost_s, held


def _continue(daemon, run_id, before):
    def moved():
        run = daemon.client.run(run_id)
        return run if run.state != "running" or run.elapsed_s > before["elapsed_s"] else None

    run = eventually(moved)
    assert run.discharge_ah >= before["totals"]["discharge_ah"]
    if is_held := run.state != "running":
        assert (run.state, run.end_reason) == ("interrupted", "crash_loop"), run.end_message
        daemon.client.resume(run_id)
    return is_held


def main(kills=200):
    with tempfile.TemporaryDirectory() as folder:
        lost_s, held = campaign(folder, kills, longest_s=5.5)
    title = f"{kills} kills: the database was whole, and the same run went on, after each"
    figures = [
        Figure("most counting lost at a kill", max(lost_s), 5.0, "s"),
        Figure("held by the crash-loop rule, then resumed by hand", held, None, "times"),
    ]
    return int(report(title, figures) > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
