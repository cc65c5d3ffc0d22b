"""Obeys the 12 V load's PC program, and answers it in words."""

import math
from collections.abc import Iterator

from loadd.config.links import Serial
from loadd.control.progress import State
from loadd.errors import BadInput, LoaddError, NotNow
from loadd.links.news import ENDED, News
from loadd.links.remote import Remote, Written, discharge
from loadd.links.uart.frames import Frame, FrameReader
from loadd.links.uart.line import Talker
from loadd.program.steps import Mode
from loadd.views import Run

_MODES = {b"C": Mode.CC, b"R": Mode.CR, b"P": Mode.CP}


class FrameTalker(Talker):
    def __init__(self, settings: Serial, remote: Remote, news: News) -> None:
        self._settings, self._remote, self._news = settings, remote, news
        self._reader = FrameReader()

    def hear(self, data: bytes) -> Iterator[str]:
        for frame in self._reader.feed(data):
            try:
                answer = f"OK: {self._obey(frame)}"
            except LoaddError as error:
                answer = f"REFUSED: {error.message if isinstance(error, BadInput) else error}"
            yield from self.poll()
            yield f"{answer}\r\n"

    def poll(self) -> Iterator[str]:
        for run in self._news.take():
            if isinstance(run, Run) and run.channel == self._remote.channel and run.state in ENDED:
                yield (
                    f"STOP: run {run.id} is {run.state}, with {run.discharge_ah:.3f} Ah in "
                    f"{run.elapsed_s / 60:.1f} min. {run.end_message}\r\n"
                )

    def _obey(self, frame: Frame | None) -> str:
        if frame is None:
            raise BadInput("The frame's sum is wrong. Send it again.")
        if not frame.on:  # whatever else the frame holds
            self._remote.stop()
            return "the load is off."
        run = self._apply(self._program(frame), _logging(frame))
        if run.notes != (notes := _notes(frame)):
            self._remote.edit(run, notes=notes)
        if run.state is not State.RUNNING:
            return f"run {run.id} is {run.state}."
        return f"run {run.id} is at {run.setpoint:g} {run.setpoint_unit}."

    def _apply(self, program: Written, logging: Written) -> Run:
        remote = self._remote
        if not (run := remote.run()):
            return remote.start(program | logging)
        if run.started_by != remote.actor.name:
            raise NotNow(f"Run {run.id}, by {run.started_by}, has the load. Switch it off first.")
        if not (level := remote.level_for(run, program)):
            return remote.restart(run, program | logging)
        run = remote.edit(run, setpoint=None if level == run.setpoint else level, **logging)
        return remote.resume(run) if run.state is State.PAUSED else run

    def _program(self, frame: Frame) -> Written:
        if frame.mode not in _MODES or frame.on > 1 or frame.logging > 1:
            raise BadInput("The mode must be C, R or P, and each switch 0 or 1.")
        if not (0 < frame.setpoint < math.inf and 0 <= frame.time_limit_min < math.inf):
            raise BadInput("The setpoint must be above zero, and the time limit zero or more.")
        settings, minutes = self._settings, frame.time_limit_min
        ends = f"until {settings.cut_off_v:.7g} V or until {settings.max_ah:.7g} Ah"
        ends += f" or for {minutes:.7g} min" if minutes else ""
        step = f"{discharge(_MODES[frame.mode], frame.setpoint)} {ends}"
        return {"name": "Serial load", "steps": [step]}


def _logging(frame: Frame) -> Written:
    """The settings that can also change in mid-run."""
    return {
        "log_samples": bool(frame.logging),
        "log_period_s": frame.log_period_ms / 1000 or 1.0,
        "lead_resistance_ohm": float(f"{frame.lead_resistance_ohm:.7g}"),
    }


def _notes(frame: Frame) -> str:
    return (
        f"From the last frame, and not applied: Kp {frame.kp:.7g}, Ki {frame.ki:.7g}, "
        f"Kd {frame.kd:.7g}, log buffer {frame.log_buffer}."
    )
