"""A run on a small load goes on after a gap, on the same battery."""

import pytest

from benchmarks.bench import Bench
from loadd.control import admission
from loadd.control.progress import State
from loadd.loop.rig import Rig


@pytest.mark.parametrize("gap_s", [0.5, 600])
@pytest.mark.parametrize(
    ("board", "battery", "level_a"),
    [
        ("pwm-load", "gel-12v-7ah", 3),
        ("pwm-load", "alkaline-aa", 0.15),
        ("cell-analyser", "alkaline-aa", 0.5),
        ("cell-analyser", "zinc-carbon-aa", 0.1),
    ],
)
def test_new_controllers_take_up_the_run_without_a_surge(board, battery, level_a, gap_s):
    bench = Bench(board, battery=battery)
    plan = bench.plan(f"Discharge at {level_a} A for 20 min", log_period_s=10)
    progress = bench.start(plan)
    while progress.elapsed_s < 900:
        bench.tick(bench.rig.stride_s())
    bench.rig.close()
    bench.clock.sleep(gap_s)  # after the short gap the gate is still charged
    bench.rig = Rig([(bench.spec, bench.host)])
    bench.wait(0.05)
    controller = bench.controller()
    admission.check_unattended(plan, progress, controller.stage.ratings, controller.reading)
    controller.start(plan, progress)
    list(bench.finish())
    assert progress.state is State.FINISHED, progress.end_message
    true_ah = bench.circuit.batteries[0].drawn_ah
    assert progress.totals.discharge_ah == pytest.approx(true_ah, rel=0.002)
    assert bench.circuit.peak_a < level_a * 1.1
