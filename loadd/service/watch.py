"""Raises and clears alarms, and keeps the string monitors' history."""

import logging
import math
import threading
import time
from collections import deque

from loadd.config.settings import Monitor
from loadd.control.signals import Cause
from loadd.control.survey import Survey
from loadd.errors import NotFound, quoted
from loadd.loop.messages import Report
from loadd.schema import nearest
from loadd.service.events import Events
from loadd.store.watch import Voltages, WatchStore
from loadd.views import Alarm

_MOST_UNSTORED = 1000
_log = logging.getLogger(__name__)


class Watch:
    def __init__(self, store: WatchStore, events: Events, settings: Monitor) -> None:
        self.surveys: dict[str, Survey] = {}  # the newest, by board; replaced whole
        self.alarms = store.alarms
        self._store, self._events, self._settings = store, events, settings
        self._lock = threading.Lock()
        self._active: dict[tuple[str, str], Alarm] = {}
        self._logged_s: dict[str, float] = {}
        self._voltages: deque[Voltages] = deque(maxlen=_MOST_UNSTORED)
        self._alarms: deque[Alarm] = deque(maxlen=_MOST_UNSTORED)

    def take(self, report: Report) -> None:
        for name, channel in report.channels.items():
            self.set_alarm(name, "", channel.alarm)
        self.surveys = self.surveys | report.surveys
        for board, survey in report.surveys.items():
            self.set_alarm(board, "", survey.fault)
            if not survey.fault:
                self._take_survey(board, survey)

    def set_alarm(self, source: str, part: str, cause: Cause | None) -> None:
        with self._lock:
            was = self._active.get((source, part))
            if (was and was.code) == (cause and cause.code):
                return
            if was:
                del self._active[source, part]
                self._tell(Alarm(time.time(), source, was.code, f"Cleared: {was.message}", False))
            if cause:
                self._active[source, part] = Alarm(time.time(), source, *cause)
                self._tell(self._active[source, part])

    def active(self) -> list[Alarm]:
        with self._lock:
            return list(self._active.values())

    def store(self) -> None:
        voltages, alarms = list(self._voltages), list(self._alarms)
        if voltages or alarms:
            self._store.save(voltages, alarms, self._settings.keep_days * 86_400)
            for stored, waiting in ((voltages, self._voltages), (alarms, self._alarms)):
                for _ in stored:
                    waiting.popleft()

    def history(
        self, board: str, from_unix_s: float, to_unix_s: float, most: int
    ) -> list[Voltages]:
        """Each stretch gives two rows: every input's lowest voltage, and its highest."""
        if board not in self.surveys:
            raise NotFound(f"{quoted(board)} is no monitor. {nearest(board, self.surveys)}")
        count = self._store.count(board, from_unix_s, to_unix_s)
        rows = self._store.surveys(board, from_unix_s, to_unix_s)
        if count <= most:
            return list(rows)
        stretches: dict[int, tuple[Voltages, Voltages]] = {}
        for index, row in zip(range(count), rows, strict=False):
            low, high = stretches.get(key := index * (most // 2) // count, (row, row))
            stretches[key] = (
                low._replace(voltages_v=_merged(low, row, lowest=True)),
                row._replace(voltages_v=_merged(high, row, lowest=False)),
            )
        return [row for pair in stretches.values() for row in pair]

    def _take_survey(self, board: str, survey: Survey) -> None:
        for each in survey.inputs:
            cause = each.alarm and Cause(
                f"voltage_{each.alarm}",
                f"{each.name} is at {each.voltage_v:.2f} V, outside {each.min_voltage_v:g} to "
                f"{each.max_voltage_v:g} V.",
            )
            self.set_alarm(board, each.name, cause)
        if abs(survey.time_s - self._logged_s.get(board, math.inf)) >= self._settings.log_period_s:
            self._logged_s[board] = survey.time_s
            voltages_v = {each.name: round(each.voltage_v, 3) for each in survey.inputs}
            self._voltages.append(Voltages(board, time.time(), voltages_v))

    def _tell(self, alarm: Alarm) -> None:
        _log.warning("%s: %s", alarm.source, alarm.message)
        self._alarms.append(alarm)
        self._events.publish(alarm)


def _merged(kept: Voltages, row: Voltages, lowest: bool) -> dict[str, float]:
    pick = min if lowest else max
    return {name: pick(v, kept.voltages_v.get(name, v)) for name, v in row.voltages_v.items()}
