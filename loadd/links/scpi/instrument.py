"""The instrument that every SCPI client shares: its settings, its input and its errors."""

import threading
import time
from collections.abc import Mapping
from typing import Any

from loadd.config.links import Scpi
from loadd.control.progress import State
from loadd.errors import BadInput, NotNow
from loadd.links.remote import Remote, Written, channel_named
from loadd.links.scpi.errors import Code, Registers, ScpiError
from loadd.links.scpi.programs import Composer
from loadd.links.scpi.settings import all_settings
from loadd.service.service import Service
from loadd.views import ChannelStatus, Run

_MODE_KEYS = ("FUNCtion", "FUNCtion:MODE")
_MOST_SETTLING_S = 1.5  # VISA clients give up after 2 s
_SETTLING_POLL_S = 0.02
_SETTLED = 0.003


class Instrument:
    """Hold `lock` for each command."""

    def __init__(self, service: Service, config: Scpi) -> None:
        self.service, self.config = service, config
        self.remote = Remote(
            service, channel_named(service, config.channel, "scpi.channel"), "scpi"
        )
        self.ratings = service.channels.by_name[self.remote.channel].ratings
        if not (circuit := self.ratings.discharge):
            raise BadInput("this channel cannot discharge. Choose another.", "scpi.channel")
        self.circuit = circuit
        self.settings = all_settings(self.ratings, circuit)
        self.lock = threading.Condition()
        self.registers = Registers()
        self.refused: set[str] = set()  # settings with an old value that their client did not mean
        self.switched_by: object = None
        self._values: dict[str, Any] = {}
        self.run_id: int | None = None  # the last that these settings started
        self._triggers = 0
        self._settled_s = 0.0

    def value(self, key: str) -> Any:
        return self._composer()[key]

    def set(self, changes: Mapping[str, Any]) -> None:
        """All of them, at once if the input is on; or none."""
        before, after = self._composer(), self._composer(self._values | dict(changes))
        self.refused -= changes.keys()
        if run := self._own_run():
            if any(before[key] != after[key] for key in _MODE_KEYS):
                self.switch_off()  # the other mode's level may be hours old
            else:
                self._follow(run, before, after)
        self._values |= changes

    def forget(self, keys: list[str]) -> None:
        for key in keys:
            self._values.pop(key, None)

    def note_refusal(self, key: str) -> None:
        self.refused.add(key)
        if key in _MODE_KEYS and (run := self.remote.run()) and run.id == self.run_id:
            self.switch_off()  # its client no longer wants the old mode

    def switch_on(self, client: object) -> None:
        if not (run := self._own_run()):
            self._began(self.remote.start(self._checked(self._composer(triggers=0))))
            self._triggers = 0
        elif run.state is State.PAUSED:
            self._checked(self._composer())
            self._began(self.remote.resume(run))
        self.switched_by = client

    def switch_off(self) -> None:
        """Whoever started the run."""
        self.remote.stop()
        self._changed()

    def trigger(self, client: object) -> None:
        """As on the Rigol, it also switches the input and the pulses on."""
        before = self._composer()
        if before["TRIGger:SOURce"] != "BUS":
            raise ScpiError(Code.TRIGGER_IGNORED, "send TRIG:SOUR BUS first.")
        values, run = (
            self._values | ({"TRANsient": True} if before.is_fixed else {}),
            self._own_run(),
        )
        after = self._composer(values, self._triggers + 1 if run else 1)
        program = self._checked(after)
        if not run:
            self._began(self.remote.start(program))
            self.switched_by = client
        elif run.state is State.RUNNING and (
            program != before.program() or before.is_spent(run.step)
        ):
            self._become(run, program)
        else:
            raise ScpiError(Code.TRIGGER_IGNORED, f"run {run.id} does not wait for one.")
        self._values, self._triggers = values, after.triggers

    def reset(self) -> None:
        self.switch_off()
        self._values.clear()
        self.refused.clear()

    def client_left(self, client: object) -> None:
        mine = self.switched_by is client and (run := self.remote.run()) and run.id == self.run_id
        if mine and self.config.stop_on_disconnect:
            self.switch_off()

    def settled_status(self) -> ChannelStatus:
        """Scripts measure straight after a change, as a bench load settles in a millisecond."""
        while (
            not _is_settled(status := self.remote.status()) and time.monotonic() < self._settled_s
        ):
            self.lock.wait(_SETTLING_POLL_S)  # meanwhile, another client can switch off
        return status

    def last_run(self) -> Run | None:
        status = self.remote.status()
        if status.run or not status.last_run_id:
            return status.run
        return self.service.history.get(status.last_run_id)

    def _composer(
        self, values: dict[str, Any] | None = None, triggers: int | None = None
    ) -> Composer:
        return Composer(
            self.settings,
            self._values if values is None else values,
            self.config,
            self._triggers if triggers is None else triggers,
        )

    def _own_run(self) -> Run | None:
        if (run := self.remote.run()) and run.id != self.run_id:
            raise NotNow(
                f"Run {run.id}, which these settings did not start, has the channel. "
                "Wait for it, or send INP OFF."
            )
        return run

    def _checked(self, composer: Composer) -> Written:
        program = composer.program()
        if stale := self.refused & composer.used:
            raise NotNow(
                f"The last value for {min(stale)} was refused, so the input stays as it is. "
                "Set it again, or read the error queue to accept the old value."
            )
        if composer.start_v > (self.remote.status().voltage_v or composer.start_v):
            raise NotNow(f"The voltage is below VON, {composer.start_v:g} V. Lower VON.")
        return program

    def _follow(self, run: Run, before: Composer, after: Composer) -> None:
        program = after.program()
        level = self.remote.level_for(run, program)
        if level is None and program == before.program():
            return
        if level is None and not after.is_fixed:
            raise NotNow("A test is running, and this would start it again. Send INP OFF first.")
        if level is None and run.state is State.PAUSED:
            self.switch_off()
        else:
            self._become(run, self._checked(after) if level is None else program)

    def _become(self, run: Run, program: Written) -> None:
        if (level := self.remote.level_for(run, program)) is None:
            self._began(self.remote.restart(run, program))
        elif level != run.setpoint:
            self._began(self.remote.edit(run, setpoint=level))

    def _began(self, run: Run) -> None:
        self.run_id = run.id
        self._changed()

    def _changed(self) -> None:
        self._settled_s = time.monotonic() + _MOST_SETTLING_S


def _is_settled(status: ChannelStatus) -> bool:
    run, volts, amps = status.run, status.voltage_v or 0.0, abs(status.current_a or 0.0)
    if not (run and run.state is State.RUNNING and run.setpoint):
        return not amps
    measured = {"A": amps, "V": volts, "W": volts * amps, "ohm": volts / max(amps, 1e-9)}
    return abs(measured.get(run.setpoint_unit, 0.0) / run.setpoint - 1) < _SETTLED
