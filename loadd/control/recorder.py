"""Decides which readings become samples."""

import math

from loadd.control.progress import Progress, Sample
from loadd.control.signals import Reading

_SLACK_S = 1e-6
_STEADY_S = 1.0  # "settled" may be 1 % short, which a long period would carry a long way
_EDGE_PERIOD_S, _LONGEST_EDGE_S = 0.2, 15.0


class Recorder:
    """One sample each period, and one on each side of an edge, so that the log integrates true."""

    def __init__(self, progress: Progress, zero_a: float) -> None:
        self.samples: list[Sample] = []
        self.step_period_s: float | None = None
        self._progress = progress
        self._zero_a = zero_a
        self._last_s = self._steady_s = -math.inf
        self._after_edge = True
        self._edge_s = progress.clock_s

    def tick(self, reading: Reading, loaded: bool, settled: bool) -> None:
        if self._after_edge and settled and reading.since_s >= self._edge_s:
            self._after_edge = False
            self._steady_s = self._progress.test_time_s + _STEADY_S if loaded else -math.inf
            self.record(reading, loaded)
        elif self._progress.test_time_s >= self._due_s() or self._traces_edge(reading):
            self.record(reading, loaded)

    def edge(self, reading: Reading, loaded: bool) -> None:
        self.record(reading, loaded)
        self._after_edge, self._edge_s = True, reading.time_s

    def record(self, reading: Reading, loaded: bool) -> None:
        progress, thermal = self._progress, reading.thermal
        if progress.log_samples and progress.test_time_s > self._last_s:
            self._last_s = progress.test_time_s
            self.samples.append(
                progress.sample(loaded, reading.drive_code, thermal.value_c, thermal.ambient_c)
            )

    def patience_s(self) -> float:
        return self._due_s() + _SLACK_S - self._progress.test_time_s

    def _traces_edge(self, reading: Reading) -> bool:
        """A current that starts late or rises slowly needs more than two samples."""
        return (
            self._after_edge
            and abs(reading.current_a) > self._zero_a
            and self._progress.test_time_s - self._last_s >= _EDGE_PERIOD_S
            and reading.time_s - self._edge_s < _LONGEST_EDGE_S
        )

    def _due_s(self) -> float:
        """The next whole multiple of the period."""
        if not self._progress.log_samples:
            return math.inf
        period_s = self.step_period_s or self._progress.log_period_s
        if period_s > 2 * _STEADY_S and self._last_s < self._steady_s:
            return self._steady_s
        last_s = max(self._last_s, -period_s)
        return ((last_s + 2 * _SLACK_S) // period_s + 1) * period_s - _SLACK_S
