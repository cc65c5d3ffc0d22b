"""One channel, worked as a bench load is: a level, and a switch."""

from dataclasses import replace
from typing import Any

from loadd.control.progress import State
from loadd.errors import BadInput, NotNow
from loadd.program.document import parse_program
from loadd.program.steps import UNITS, Mode, Step
from loadd.service.access import Actor
from loadd.service.service import Service
from loadd.views import ChannelStatus, Run

Written = dict[str, Any]  # a program, as JSON


def discharge(mode: Mode, level: float) -> str:
    """The first half of a step. A current or a power of zero is a rest."""
    if not level and mode in (Mode.CC, Mode.CP):
        return "Rest"
    return f"Discharge at {level:.7g} {UNITS[mode]}"


def channel_named(service: Service, name: str | None, key: str) -> str:
    try:
        return service.channels.find(name).name
    except BadInput as error:
        raise BadInput(error.message, key) from None


class Remote:
    def __init__(self, service: Service, channel: str, front: str) -> None:
        self.channel = channel
        self.actor = Actor(front, "operator")
        self._service = service

    def status(self) -> ChannelStatus:
        return next(each for each in self._service.status().channels if each.name == self.channel)

    def run(self) -> Run | None:
        """The one that holds the channel, whoever started it."""
        run = self.status().run
        return run if run and run.state in (State.RUNNING, State.PAUSED) else None

    def start(self, program: Written) -> Run:
        return self._service.commands.start(program | {"channel": self.channel}, self.actor)

    def stop(self) -> None:
        if run := self.run():
            self._service.commands.stop(run.id, self.actor)

    def edit(self, run: Run, **settings: object) -> Run:
        return self._service.commands.edit(run.id, settings, self.actor)

    def resume(self, run: Run) -> Run:
        return self._service.commands.resume(run.id, self.actor)

    def level_for(self, run: Run, program: Written) -> float | None:
        """The setpoint that would turn a run into this program, if nothing else differs."""
        old, new = map(parse_program, (self._service.history.get(run.id).program, program))
        if old.limits != new.limits or len(old.steps) != 1 or len(new.steps) != 1:
            return None
        before, after = old.steps[0], new.steps[0]
        if not (isinstance(before, Step) and isinstance(after, Step)):
            return None
        return after.level if replace(before, level=after.level, text=after.text) == after else None

    def restart(self, run: Run, program: Written) -> Run:
        """Through off. A program that the board can never run leaves the old one going."""
        self._service.channels.by_name[self.channel].plan(parse_program(program))
        if self._service.commands.stop(run.id, self.actor).stopped_by != self.actor.name:
            raise NotNow(f"Run {run.id} has just ended, so the load is off. Switch it on again.")
        try:
            return self.start(program)
        except NotNow as error:
            raise NotNow(f"The load is now off. {error}") from None
