"""One simulated board on a virtual clock, with no daemon: for dry runs, tests and benchmarks."""

from collections.abc import Callable, Iterator
from pathlib import Path

from loadd.boards.board import BoardSpec
from loadd.control import admission
from loadd.control.controller import Controller, News
from loadd.control.progress import Progress, State
from loadd.loop.rig import Rig
from loadd.program.plan import Plan
from loadd.sim.bench import SimHost
from loadd.sim.clock import VirtualClock
from loadd.sim.settings import SimSettings

_WARM_UP_S = 0.4
_TICKS_PER_NEWS = 500
_RESTING_TICK_S = 15.0


class DryBench:
    def __init__(self, spec: BoardSpec, settings: SimSettings, folder: Path | None = None) -> None:
        self.spec = spec
        self.clock = VirtualClock()
        self.host = SimHost(spec, settings, self.clock, folder)
        self.circuit = self.host.circuit
        self.rig = Rig([(spec, self.host)])
        self.wait(_WARM_UP_S)
        self.host.plan_faults()

    def controller(self, channel: str | None = None) -> Controller:
        return self.rig.controllers[channel or self.spec.channels[0]]

    def tick(self, dt_s: float) -> None:
        self.clock.sleep(dt_s)
        self.rig.tick(self.clock.now_s(), self.clock.unix_s())

    def wait(self, seconds: float, each_tick: Callable[[], object] = lambda: None) -> None:
        """Tick at the board's own rate."""
        for _ in range(round(seconds / self.rig.period_s)):
            self.tick(self.rig.period_s)
            each_tick()

    def start(self, plan: Plan) -> Progress:
        controller = self.controller(plan.program.channel)
        assert controller.reading is not None
        admission.check_start(plan, controller.stage.ratings, controller.reading)
        progress = Progress.queued(plan)
        progress.become(State.RUNNING)
        controller.take_news()  # of an earlier run
        controller.start(plan, progress)
        return progress

    def finish(self, channel: str | None = None) -> Iterator[News]:
        """Run to the end, with long ticks wherever nothing is changing."""
        controller = self.controller(channel)
        while news := controller.take_news():
            yield news
            for _ in range(_TICKS_PER_NEWS):
                if not controller.running:
                    break
                self.tick(self.rig.stride_s(_RESTING_TICK_S))
