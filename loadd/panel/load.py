"""What the panel will start on a channel: a level and a cut-off, or a program. Never on or off."""

from dataclasses import dataclass, field
from typing import Any

from loadd.errors import BadInput, NotNow
from loadd.panel import levels
from loadd.panel.levels import ModeName, Span
from loadd.panel.memory import Memory
from loadd.panel.station import PANEL, Station
from loadd.program.document import LogPeriod, parse_program
from loadd.program.steps import leaves
from loadd.service.service import Service
from loadd.views import Status

_AT_REST_S = 0.3  # each new setpoint is a write to the disk, so a turning knob sends none


@dataclass(frozen=True)
class Settings:
    mode: ModeName = "CC"
    levels: dict[str, float] = field(default_factory=dict)  # by mode
    cut_off_v: float | None = None  # None: the usual one for the voltage
    log_period_s: LogPeriod | None = 1.0  # None: no samples
    program: str | None = None
    battery: str | None = None


class Load(Station):
    def __init__(self, service: Service, name: str) -> None:
        super().__init__(service, name)
        self.memory = Memory(service, f"settings {name}", Settings)
        ratings = service.channels.by_name[name].ratings
        self.spans = levels.level_spans(ratings)
        self.window = Span.inside(ratings.min_voltage_v, ratings.max_voltage_v)
        self._aim: float | None = None  # for the run, and not yet sent
        self._aim_seen: float | None = None
        self._aimed_s = 0.0

    @property
    def settings(self) -> Settings:
        return self.memory.value

    @property
    def next_mode(self) -> ModeName | None:
        return (
            self.settings.mode
            if self.settings.mode in self.spans
            else min(self.spans, default=None)
        )

    @property
    def mode(self) -> ModeName | None:
        """None unless the level is the knob's to set: it leaves programs and others' runs alone."""
        if not (run := self.run):
            return None if self.settings.program else self.next_mode
        own = (mode for mode in self.spans if run.name == _run_name(mode))
        return next(own, None) if run.started_by == PANEL.name else None

    @property
    def level(self) -> float:
        if self.run:
            return self._aim or self.run.setpoint
        if not (mode := self.next_mode):
            return 0.0
        span = self.spans[mode]
        return span.clamp(self.settings.levels.get(mode) or levels.first_level(mode, span))

    @property
    def cut_off_v(self) -> float | None:
        """None while it is automatic and there is no battery to judge by."""
        if self.settings.cut_off_v is not None:
            return self.window.clamp(self.settings.cut_off_v)
        voltage_v = self.channel.voltage_v
        return self.window.clamp(levels.usual_cut_off_v(voltage_v)) if voltage_v else None

    def set_level(self, level: float) -> None:
        if mode := self.mode:
            level = self.spans[mode].clamp(level)
            if self.run:
                self._aim = level
            else:
                self._keep_level(mode, level)

    def tick(self, status: Status, now_s: float) -> None:
        self.see(status)
        self.memory.tick(now_s)
        if self._aim != self._aim_seen:
            self._aim_seen, self._aimed_s = self._aim, now_s
        elif (aim := self._aim) and now_s >= self._aimed_s + _AT_REST_S:
            self._aim = self._aim_seen = None
            if self.run and (mode := self.mode):
                self.edit(setpoint=aim)
                self._keep_level(mode, aim)
                self.see(self.service.status())

    def switch_on(self) -> None:
        self._aim = None
        self.start(self._program())
        self.memory.store()

    def programs(self) -> list[str]:
        """Those that need no circuit which the channel lacks."""
        library = self.service.library
        ratings = self.service.channels.by_name[self.name].ratings

        def suits(body: dict[str, Any]) -> bool:
            try:
                steps = leaves(parse_program(library.expand(body)).steps)
            except BadInput:
                return False
            return all(ratings.circuit(step.direction) for step in steps if step.direction)

        return sorted(each.name for each in library.all("programs") if suits(each.body))

    def batteries(self) -> list[str]:
        """Those whose voltage the channel can see."""
        channel = self.service.channels.by_name[self.name]

        def suits(body: dict[str, Any]) -> bool:
            try:
                channel.plan(parse_program({"steps": ["Rest for 1 s"], "battery": body}))
            except BadInput:
                return False
            return True

        library = self.service.library
        return sorted(each.name for each in library.all("batteries") if suits(each.body))

    def _keep_level(self, mode: ModeName, level: float) -> None:
        self.memory.change(levels=self.settings.levels | {mode: level})

    def _program(self) -> dict[str, Any]:
        settings = self.settings
        if settings.program:
            battery = {"battery": settings.battery} if settings.battery else {}
            # On means now, whatever the saved program says.
            return {"program": settings.program, "queue": False, "start_at": None} | battery
        if not (mode := self.mode):
            raise NotNow("This board cannot discharge. Choose a program.")
        if (cut_off_v := self.cut_off_v) is None:
            raise NotNow("No battery shows. Connect one that this board can measure.")
        steps = [levels.step_text(mode, self.level, cut_off_v)]
        return {"name": _run_name(mode), "steps": steps} | logging_keys(settings.log_period_s)


def logging_keys(period_s: float | None) -> dict[str, Any]:
    return {"log_samples": True, "log_period_s": period_s} if period_s else {"log_samples": False}


def _run_name(mode: ModeName) -> str:
    return f"Panel {mode}"
