"""A recorded log, through the same meter and end conditions as a live run."""

import time
from collections.abc import Iterable, Iterator, MutableSequence, Sequence
from typing import Any

from loadd.analysis.logs import Log, Row
from loadd.analysis.summary import in_detail, summarise
from loadd.control.confirm import IN_A_ROW
from loadd.control.endings import Endings
from loadd.control.meter import Meter, Totals
from loadd.control.progress import GAP, Progress, Sample, State, StepResult
from loadd.control.signals import Cause
from loadd.control.trends import Point
from loadd.errors import BadInput, quoted
from loadd.program.battery import Battery
from loadd.program.grammar import parse_until
from loadd.program.plan import resolve_until
from loadd.program.steps import Direction, Mode, Step, Until
from loadd.store.records import Record
from loadd.views import RunDetail

END_OF_LOG = Cause("end_of_log", "The log ended.")
_TURNED = "log"  # the end reason of a step that the log's own tester ended
_SHORTEST_REST_S = 30.0  # a charger's pauses for measuring are part of its charge
_MOST_HELD = 10_000


class Replay:
    def __init__(
        self, log: Log, conditions: Sequence[str], battery: Battery, name: str = ""
    ) -> None:
        self._untils = [until for text in conditions if (until := _condition(text, battery))]
        self._log = log
        peak_a = max(abs(row.current_a) for row in log.rows())
        self._rest_a = max(0.01 * peak_a, min(0.05, 0.08 * peak_a))  # a meter's offset
        self._cause = END_OF_LOG
        self._direction: Direction | None = None
        self._discharged = False
        self.results: MutableSequence[StepResult] = []  # the caller may take them as they come
        self.progress = Progress(state=State.RUNNING)
        program: dict[str, Any] = {"until": list(conditions)}
        self.record = Record(
            name=name,
            source="log",
            battery=battery,
            program=program,
            assumptions=log.assumptions,
            created_unix_s=time.time(),
            started_unix_s=log.started_unix_s,
        )

    def samples(self) -> Iterator[Sample]:
        """Run it, in constant memory."""
        progress, meter = self.progress, _PartMeter(self.progress.totals)
        began_unix_s = self.record.started_unix_s or self.record.created_unix_s
        for row, direction in self._with_direction(self._until_cut(self._log.rows())):
            if is_new_part := meter.add(row):
                yield progress.gap_sample()
            if progress.start_voltage_v is None:
                progress.start_voltage_v = progress.voltage_v = row.voltage_v
            if direction is not self._direction or is_new_part:
                self._begin_step(direction, row)
            progress.elapsed_s = progress.test_time_s = row.time_s
            progress.unix_s = began_unix_s + row.time_s
            progress.voltage_v, progress.current_a = row.voltage_v, row.current_a
            sample = progress.sample(bool(direction), temperature_c=row.temperature_c)
            if is_new_part:
                yield sample._replace(current_a=0.0, step_type=GAP)
            yield sample
        self.results.append(progress.step_result(self._cause.code))
        progress.become(State.FINISHED, self._cause)
        self.record.step_count = progress.step
        self.record.ended_unix_s = self.record.started_unix_s and progress.unix_s

    def detail(self) -> RunDetail:
        run = summarise(self.record, self.progress)
        return in_detail(run, self.record, self.progress, self.results)

    def _begin_step(self, direction: Direction, row: Row) -> None:
        progress, cycle = self.progress, max(self.progress.cycle, 1)
        if progress.step:
            self.results.append(progress.step_result(_TURNED))
        if direction is Direction.CHARGE and self._discharged:
            cycle, self._discharged = cycle + 1, False
        self._discharged = self._discharged or direction is Direction.DISCHARGE
        self._direction = direction
        step = Step(direction.name.capitalize(), direction, Mode.CC if direction else Mode.REST)
        progress.begin_step(step, cycle, row.temperature_c)
        progress.step_type = progress.step_type.removeprefix("CC_")  # a log does not say its mode

    def _with_direction(self, rows: Iterable[Row]) -> Iterator[tuple[Row, Direction]]:
        direction, resting, last_a = Direction.REST, list[Row](), 0.0
        for row in rows:
            tapering = not resting and 0 < last_a * direction / 2 < row.current_a * direction
            last_a = row.current_a
            if abs(row.current_a) > self._rest_a or tapering:
                way = Direction.CHARGE if row.current_a > 0 else Direction.DISCHARGE
                yield from ((each, way if way is direction else Direction.REST) for each in resting)
                direction, resting = way, []
                yield row, way
                continue
            resting.append(row)
            brief = row.time_s - resting[0].time_s < _SHORTEST_REST_S and len(resting) < _MOST_HELD
            if not (direction and brief):
                yield from ((each, Direction.REST) for each in resting)
                direction, resting = Direction.REST, []
        yield from ((each, Direction.REST) for each in resting)

    def _until_cut(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Rows can be a minute apart, so a cut-off dates from the first row that showed it."""
        if not self._untils:
            yield from rows
            return
        judge, held = None, list[Row]()
        for row in rows:
            judge = judge or _Judge(self._untils, row, self._rest_a)
            cause = judge.take(row)
            if cause or not judge.endings.pending or len(held) > _MOST_HELD:
                dated = cause and held and not judge.endings.check_totals()
                yield from held[:1] if dated else [*held, row]
                held = []
            else:
                held.append(row)
            if cause:
                self._cause = cause
                return
        if judge and (cause := judge.cut_short()):
            self._cause, held = cause, held[:1]
        yield from held


class _PartMeter:
    """Counts nothing between two runs in one file."""

    def __init__(self, totals: Totals) -> None:
        self._totals, self._meter = totals, Meter(totals)
        self._part: int | None = None

    def add(self, row: Row) -> bool:
        """Whether the row begins a later part."""
        if is_new := self._part not in (None, row.part):
            self._meter = Meter(self._totals)
        self._part = row.part
        self._meter.add(row.time_s, row.voltage_v, row.current_a)
        return is_new


class _Judge:
    """The whole log as one step."""

    def __init__(self, untils: list[Until], first: Row, rest_a: float) -> None:
        self._progress = Progress(step_began_v=first.voltage_v)
        self._meter = _PartMeter(self._progress.totals)
        self.endings = Endings(untils, self._progress)
        self._rest_a = rest_a
        self._point = Point(0.0, first.voltage_v, 0.0, None, settled=False)

    def take(self, row: Row) -> Cause | None:
        loaded = abs(row.current_a) > self._rest_a
        if not loaded and (cause := self.cut_short()):
            return cause
        self._meter.add(row)
        self._progress.elapsed_s = row.time_s
        settled = loaded or self._point.settled
        self._point = Point(row.time_s, row.voltage_v, row.current_a, row.temperature_c, settled)
        return self.endings.check_totals() or self.endings.check(self._point)

    def cut_short(self) -> Cause | None:
        """The log's own tester stopped at the cut-off, before three rows could confirm it."""
        if not self.endings.pending or abs(self._point.current_a) <= self._rest_a:
            return None
        return next(filter(None, (self.endings.check(self._point) for _ in range(IN_A_ROW))), None)


def _condition(text: str, battery: Battery) -> Until | None:
    try:
        until = parse_until(text)
        return until and resolve_until(until, battery)
    except BadInput as error:
        message = error.message.replace("battery.cells", "--cells")
        message = message.replace("battery.capacity_ah", "--capacity-ah")
        raise BadInput(f"In the condition {quoted(text)}, {message}") from None
