"""One button and two LEDs, which switch a slot between waiting, charging and discharging."""

import logging
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from loadd.control.progress import State
from loadd.errors import BadInput, LoaddError, NotNow
from loadd.panel.memory import Memory
from loadd.panel.station import Station
from loadd.program.document import parse_program
from loadd.program.steps import Direction, Mode, leaves
from loadd.service.service import Service
from loadd.views import RunDetail, Status

Way = Literal["charge", "discharge"]
CHOOSING_S = 1.5  # so that a second press can pass over charging without starting it
REFUSAL_S = 3.0
_NEXT: dict[Way | None, Way | None] = {None: "charge", "charge": "discharge", "discharge": None}
_USUAL_STEPS = {
    "charge": "Charge at the usual rate until full",
    "discharge": "Discharge at the usual rate until empty",
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Remembered:
    run_id: int = 0  # the highest that has been looked at
    battery: dict[str, Any] = field(default_factory=dict)
    programs: dict[str, dict[str, Any]] = field(default_factory=dict)  # by way, for that battery


def way_of(program: dict[str, Any]) -> Way | None:
    """Cycles count as a charge. A rest is neither, and nor is a calibration's fixed drive."""
    try:
        steps = list(leaves(parse_program(program).steps))
    except BadInput:
        return None
    if any(step.mode is Mode.DRIVE for step in steps):
        return None
    if any(step.direction in (Direction.CHARGE, None) for step in steps):
        return "charge"
    return "discharge" if any(step.direction for step in steps) else None


class Slot(Station):
    def __init__(self, service: Service, name: str) -> None:
        super().__init__(service, name)
        self.memory = Memory(service, f"slot {name}", Remembered)
        self._ways: dict[int, Way | None] = {}
        last_id = self.channel.last_run_id or 0  # an old run's, if the latest has been deleted
        self._learnt_id = last_id if last_id <= self.memory.value.run_id else None
        self._wish: Way | None = None
        self._asked_id: int | None = None  # queued from here; its turn may bring a refusal
        self._noted_id: int | None = None  # a fault that someone has seen
        self._now_s = self._wished_s = self._refused_until_s = 0.0

    def tick(self, status: Status, now_s: float) -> None:
        self._now_s = now_s
        self.see(status)
        self._learn()
        self.memory.tick(now_s)
        if self._asked_id and self._asked_id not in status.queued:
            run, self._asked_id = self.detail(self._asked_id), None
            if run and run.state is State.FAULTED and not run.started_unix_s:
                self._refuse(run.end_message)
        if (way := self._wish) and now_s >= self._wished_s + CHOOSING_S:
            self._wish = None
            try:
                if not self.is_busy:  # unless another front came first
                    self._asked_id = self.start(self._program(way) | {"queue": True}).id
            except LoaddError as error:
                self._refuse(error)
            self.see(self.service.status())

    def press(self, held: bool) -> None:
        """Whatever runs is stopped at once, and the next thing starts once the presses end."""
        self._refused_until_s = 0.0
        try:
            if self.is_halted and not held:
                self.resume()
            elif self._has_faulted() and self.latest:
                self._noted_id = self.latest.id
            else:
                self._wish = None if held else _NEXT[self._wish or self._way()]
                self._wished_s = self._now_s
                self.stop()
        except LoaddError as error:
            self._refuse(error)

    def leds(self) -> tuple[bool, bool]:
        """The charge LED, and the discharge LED."""
        fast, slow = (int(self._now_s * rate_hz) % 2 == 0 for rate_hz in (4, 1))
        if self._now_s < self._refused_until_s:
            return fast, fast
        interrupted = self.run and self.run.state is State.INTERRUPTED
        if not self._wish and (self.problem or interrupted or self._has_faulted()):
            return fast, not fast
        way = self._wish or self._way()
        lit = bool(self._wish or (self.run and not self.is_halted)) or slow
        return lit and way == "charge", lit and way == "discharge"

    def close(self) -> None:
        self.memory.store()

    def _has_faulted(self) -> bool:
        run = None if self.is_busy else self.latest
        return run is not None and run.state is State.FAULTED and run.id != self._noted_id

    def _way(self) -> Way | None:
        """Of the run that is on, or else of the next."""
        if not (run := self.run or next(iter(self.waiting), None)):
            return None
        if self.run and (current_a := self.channel.current_a):
            return "charge" if current_a > 0 else "discharge"
        if run.id not in self._ways and (detail := self.detail(run.id)):
            self._ways = {run.id: way_of(detail.program)}
        return self._ways.get(run.id) or "discharge"  # from which a press leads to waiting

    def _learn(self) -> None:
        run_id = self.channel.last_run_id
        if run_id and run_id != self._learnt_id and (run := self.detail(run_id)):
            self._learnt_id = run_id
            self.memory.change(run_id=max(run_id, self.memory.value.run_id), **self._lesson(run))
            self.memory.store()

    def _lesson(self, run: RunDetail) -> dict[str, Any]:
        """A program is kept only for as long as the battery is known to be the same."""
        before, battery = self.memory.value, asdict(run.battery)
        program = {
            k: v for k, v in run.program.items() if k not in ("channel", "queue", "start_at")
        }
        known = run.battery.chemistry or program in before.programs.values()
        programs = before.programs if known and battery == before.battery else {}
        way = way_of(program)
        return {"battery": battery, "programs": programs | ({way: program} if way else {})}

    def _program(self, way: Way) -> dict[str, Any]:
        remembered = self.memory.value
        if way in remembered.programs:
            return remembered.programs[way]
        if not remembered.battery.get("chemistry"):
            raise NotNow("It knows no battery yet. Start one run with a battery from elsewhere.")
        return {
            "name": way.capitalize(),
            "battery": remembered.battery,
            "steps": [_USUAL_STEPS[way]],
        }

    def _refuse(self, reason: object) -> None:
        _log.warning("The button of %s was refused. %s", self.channel.label, reason)
        self._refused_until_s = self._now_s + REFUSAL_S
