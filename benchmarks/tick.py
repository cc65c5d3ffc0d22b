"""Python's time in one tick of the 12 V load, and how fast a dry run goes."""

import sys
import time
from contextlib import contextmanager
from statistics import median, quantiles
from unittest.mock import patch

from benchmarks.bench import Bench
from benchmarks.figures import Figure, report
from drivers.lines import OutputLine
from loadd.sim.chips.spi import SimSpi

_TICKS = 20_000


@contextmanager
def bus_timer():
    """Gives a list whose one item adds up the time spent on SPI and in gpiozero."""
    spent_s = [0.0]

    def timed(call):
        def wrapper(owner, value):
            began_s = time.thread_time()
            result = call(owner, value)
            spent_s[0] += time.thread_time() - began_s
            return result

        return wrapper

    with (
        patch.object(SimSpi, "xfer", timed(SimSpi.xfer)),
        patch.object(OutputLine, "force", timed(OutputLine.force)),
    ):
        yield spent_s


def tick_times_us(step):
    """loadd's own CPU time in each tick, with the timers' cost counted against it."""
    bench, times_us = Bench(), []
    bench.begin(step)
    with bus_timer() as bus_s:
        for _ in range(_TICKS):
            bench.clock.sleep(bench.rig.period_s)
            now_s, bus_s[0], began_s = bench.clock.now_s(), 0.0, time.thread_time()
            bench.rig.tick(now_s, now_s)
            times_us.append(1e6 * (time.thread_time() - began_s - bus_s[0]))
    assert bench.controller().running
    return times_us


def figures():
    for level in "1.4 A", "35 W":
        times_us = tick_times_us(f"Discharge at {level} until 11 V")
        yield Figure(f"Tick at {level}, median", median(times_us), 100, "µs")
        yield Figure(f"Tick at {level}, 99th percentile", quantiles(times_us, n=100)[-1], 100, "µs")
    began_s = time.process_time()
    progress = Bench().run("Discharge at 1.4 A until 11 V")[0]
    name = f"Dry run of a {progress.elapsed_s / 3600:.1f} h test, logged each second"
    spent_s = time.process_time() - began_s
    baseline = f"real time, which is {progress.elapsed_s / spent_s:.0f} times slower"
    yield Figure(name, spent_s, progress.elapsed_s / 2000, "s", baseline)


def main():
    return int(report("Python's time, with the buses and the simulator apart", figures()) > 0)


if __name__ == "__main__":
    sys.exit(main())
