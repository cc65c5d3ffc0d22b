"""The whole bench at a glance."""

import time

from loadd import __version__
from loadd.control.progress import OVER, State
from loadd.control.signals import Cause
from loadd.control.survey import Survey
from loadd.loop.messages import ChannelReport
from loadd.service.channels import Channel
from loadd.service.live import Live, LiveRun
from loadd.views import ChannelStatus, LoopStatus, MonitorStatus, Problem, Status

_TICKING_S = 1.0
_NO_LOOP = Cause("control_process", "The control process is starting.")


def is_ticking(live: Live) -> bool:
    return live.ready is not None and time.monotonic() - live.reported_s < _TICKING_S


class StatusBoard:
    def __init__(self, live: Live, simulated: bool, speed: float) -> None:
        self._live = live
        self._simulated, self._speed = simulated, speed
        self._p99_s = self._p99_at_s = 0.0

    def read(
        self, channels: list[Channel], surveys: dict[str, Survey], storage: Cause | None, pid: int
    ) -> Status:
        live = self._live
        with live.lock:
            return Status(
                __version__,
                self._simulated,
                self._speed,
                self._loop(pid),
                [self._channel(each) for each in channels],
                [self._monitor(board, survey) for board, survey in surveys.items()],
                [run.record.id for run in live.runs.values() if run.state is State.QUEUED],
                _problem(storage),
            )

    def _loop(self, pid: int) -> LoopStatus:
        live, ready = self._live, self._live.ready
        if live.late_s and time.monotonic() - self._p99_at_s > 1:
            self._p99_s = sorted(live.late_s)[len(live.late_s) * 99 // 100]
            self._p99_at_s = time.monotonic()
        return LoopStatus(
            is_ticking(live),
            ready.rate_hz if ready else 0.0,
            bool(ready and ready.realtime),
            bool(ready and ready.memory_locked),
            round(self._p99_s * 1000, 3),
            live.ticks,
            live.missed_ticks,
            max(live.starts - 1, 0),
            pid if ready else None,
            ready.note if ready else live.failure,
        )

    def _channel(self, channel: Channel) -> ChannelStatus:
        live = self._live
        last_id, report = live.last_run_ids.get(channel.name), live.channels.get(channel.name)
        run: LiveRun | None = live.runs.get(last_id or 0)
        run = None if run and run.state in OVER else run
        reading = report.reading if report else None
        voltage_v, current_a = _measured(report)
        return ChannelStatus(
            name=channel.name,
            label=channel.label,
            board=channel.board.name,
            enabled=channel.enabled,
            state=run.state.value if run else "idle",
            run_id=run.record.id if run else None,
            last_run_id=last_id,
            voltage_v=voltage_v,
            current_a=current_a,
            power_w=current_a and (None if voltage_v is None else voltage_v * current_a),
            temperatures_c=reading.thermal.by_name if reading else {},
            output_on=bool(report and report.output_on),
            drive_code=reading.drive_code if reading else 0,
            adc_codes=list(reading.codes) if reading else [],
            knob=reading.knob if reading else None,
            fault=_problem(
                (reading.fault or reading.thermal.fault) if reading else self._no_loop()
            ),
            alarm=_problem(report.alarm if report else None),
            run=run.view() if run else None,
        )

    def _monitor(self, board: str, survey: Survey) -> MonitorStatus:
        fault = survey.fault if self._live.ready else self._no_loop()
        inputs = [] if fault else list(survey.inputs)
        weakest = survey.weakest.name if survey.weakest and not fault else None
        return MonitorStatus(board, inputs, survey.reference_code, weakest, _problem(fault))

    def _no_loop(self) -> Cause:
        return _NO_LOOP._replace(message=self._live.failure or _NO_LOOP.message)


def _measured(report: ChannelReport | None) -> tuple[float | None, float | None]:
    if not report or (reading := report.reading).fault:
        return None, None
    unseen = reading.below_window or reading.above_window
    return None if unseen else reading.voltage_v, reading.current_a


def _problem(cause: Cause | None) -> Problem | None:
    return Problem(*cause) if cause else None
