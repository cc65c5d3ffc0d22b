"""The cell analyser's curve, for its plotting program."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator

from loadd.control.progress import GAP, Sample
from loadd.errors import LoaddError
from loadd.links.uart.line import Talker
from loadd.service.history import History

_log = logging.getLogger(__name__)


def pairs(samples: Iterable[Sample]) -> Iterator[str]:
    """`minutes,volts,` at each whole minute that has a sample."""
    last_minute = 0
    for sample in samples:
        if (
            sample.step_type != GAP
            and (minute := int(sample.test_time_s / 60 + 1e-6)) > last_minute
        ):
            last_minute = minute
            yield f"{minute},{sample.voltage_v:.2f},"


class CurveTalker(Talker):
    def __init__(self, history: History, channel: str | None) -> None:
        """With no channel, it sends any channel's curve."""
        self._history, self._channel = history, channel
        self._wanted: deque[int] = deque(maxlen=1)

    def send(self, run_id: int) -> None:
        self._wanted.append(run_id)

    def poll(self) -> Iterator[Iterator[str]]:
        if self._wanted:
            yield self._curve(self._wanted.pop())

    def _curve(self, run_id: int) -> Iterator[str]:
        try:
            if self._channel in (None, self._history.get(run_id).channel):
                yield from pairs(self._history.samples(run_id))
        except LoaddError as error:
            _log.warning("The curve was not sent. %s", error)
