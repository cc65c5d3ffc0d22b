"""Leads a person with a multimeter through a calibration. Current flows only in guarded runs."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import quote

from loadd.boards.calibration import Scale
from loadd.client import Client
from loadd.config.plausibility import UNITS, check_point
from loadd.control.progress import State
from loadd.errors import BadInput, NotNow
from loadd.program import quantities
from loadd.views import BoardCalibration, CalibrationTable, ChannelInfo, ChannelStatus, MeanCode

_ON_S = 300  # the longest that the load waits for a person
_STEADY = {"voltage": (0.005, 0.02), "current": (0.03, 0.02)}  # a share, and a little more
_SHARES = (0.2, 0.9)  # of a table's span, where its points are taken


class Guide:
    def __init__(
        self,
        client: Client,
        board: BoardCalibration,
        channel: ChannelInfo | None,
        battery: str | None,
    ) -> None:
        self._client, self._board, self._channel = client, board, channel
        self._battery = battery
        self._path = f"/calibration/{quote(board.board, safe='')}"

    def save(self, **edit: Any) -> None:
        self._client.call(BoardCalibration, "PATCH", self._path, json=edit)
        print("Saved. 'loadd calibrate undo' brings back the previous calibration.")

    def undo(self) -> BoardCalibration:
        return self._client.call(BoardCalibration, "POST", f"{self._path}/undo")

    def voltage(self, table: CalibrationTable) -> None:
        span = f" between {table.span[0]:g} and {table.span[1]:g} V" if table.span else ""
        print(f"{table.name}: apply two or more steady voltages{span}, far apart, one at a time.")
        points = []
        while point := self._point(table, "Volts at the board's terminals (Enter when done)"):
            points.append(point)
        if len({value for _, value in points}) < 2:
            raise BadInput("Two different voltages are needed, so nothing has changed.")
        self.save(tables={table.name: points})

    def current(self, tables: Sequence[CalibrationTable], levels_a: Sequence[float]) -> None:
        print("Put the multimeter, on its current range, in series with a charged battery.")
        if self.status().current_a:
            self._correct_offset(tables[0])
        # Every table gets the zero, because off is judged in every range.
        zero, measured = (self._code(tables[0]).code, 0.0), {}
        for table in tables:
            low_a, high_a = table.span or self._span_a()
            usual_a = [round(low_a + share * (high_a - low_a), 2) for share in _SHARES]
            wanted_a = (
                [each for each in levels_a if low_a < each <= high_a] if levels_a else usual_a
            )
            if points := [point for each in wanted_a if (point := self._loaded_point(table, each))]:
                measured[table.name] = [zero, *points]
        if not measured:
            raise BadInput("No current was measured, so nothing has changed.")
        self.save(tables=measured)

    def leads(self, level_a: float | None) -> None:
        print("Hold the multimeter's probes on the battery's own terminals.")
        with self.loaded(self._step(level_a or round(self._span_a()[1] / 4, 2))) as run_id:
            battery_v = ask("Volts at the battery", "V")
            now = self.status()
            self._check_running(run_id)
        if battery_v is None or now.voltage_v is None or not now.current_a:
            raise BadInput("Nothing was measured, so nothing has changed.")
        ohm = (now.voltage_v - battery_v) / now.current_a
        if not -0.002 <= ohm <= 0.5:
            raise BadInput(
                f"That would be {ohm:.3f} Ohm, which no leads have: the board sees "
                f"{now.voltage_v:.3f} V. Calibrate the voltage first, and measure again."
            )
        print(f"The leads have {max(ohm, 0) * 1000:.1f} mOhm.")
        self.save(lead_resistance_ohm=round(max(ohm, 0.0), 5))

    @contextlib.contextmanager
    def loaded(self, action: str, seconds: float = _ON_S) -> Iterator[int]:
        program = {
            "name": "Calibration", "channel": self._load().name, "lead_resistance_ohm": 0,
            "resume": False, "log_samples": False, "battery": self._battery or {},
        }  # fmt: skip
        with self._client.running(f"{action} for {seconds} s", **program) as run:
            yield run.id
        if self._client.run(run.id).state is not State.FAULTED:
            self._client.delete(run.id)

    def status(self) -> ChannelStatus:
        name = self._load().name
        return next(each for each in self._client.status().channels if each.name == name)

    def _load(self) -> ChannelInfo:
        if not self._channel:
            raise BadInput(f"{self._board.board} drives no current. Calibrate its voltage.")
        return self._channel

    def _span_a(self) -> tuple[float, float]:
        circuit = self._load().charge or self._load().discharge
        assert circuit is not None
        return circuit.min_current_a, circuit.max_current_a

    def _step(self, level_a: float) -> str:
        return f"{'Charge' if self._load().charge else 'Discharge'} at {level_a:g} A"

    def _correct_offset(self, table: CalibrationTable) -> None:
        if not (
            point := self._point(table, "Current shows with the output off. Amps on the meter")
        ):
            raise BadInput("No run can start until that is corrected. Nothing has changed.")
        shift = point[0] - Scale.through(tuple(table.points)).code(point[1])
        self.save(tables={table.name: [(code + shift, value) for code, value in table.points]})

    def _loaded_point(self, table: CalibrationTable, level_a: float) -> tuple[float, float] | None:
        if _answer(f"Next: {self._step(level_a)}. Enter to switch on, or s to skip") not in (
            "",
            "y",
            "Y",
            "yes",
        ):
            print("Skipped.")
            return None
        with self.loaded(self._step(level_a)) as run_id:
            time.sleep(1.0)
            point = self._point(table, "Amps on the meter (Enter to skip)")
            self._check_running(run_id)
        return point

    def _point(self, table: CalibrationTable, question: str) -> tuple[float, float] | None:
        """Asks until it has a plausible answer, or none."""
        unit, (share, more) = UNITS[table.quantity], _STEADY[table.quantity]
        while (value := ask(question, unit)) is not None:
            try:
                mean = self._code(table)
                if mean.spread > share * abs(mean.value) + more:
                    raise NotNow(f"The reading moves by {mean.spread:.3g} {unit}. Let it settle.")
                if table.span and table.quantity == "voltage":
                    _check_span(value, table.span)
                check_point(table.quantity, mean.nominal, value)
            except (BadInput, NotNow) as error:
                print(error)
                continue
            print(f"The board read {mean.value:.4f} {unit} (code {mean.code:.0f}).")
            return mean.code, value
        return None

    def _code(self, table: CalibrationTable) -> MeanCode:
        return self._client.call(
            MeanCode, "GET", f"{self._path}/codes/{quote(table.name, safe='')}"
        )

    def _check_running(self, run_id: int) -> None:
        if (run := self._client.run(run_id)).state is not State.RUNNING:
            raise NotNow(f"The load went off, so nothing has changed. {run.end_message or ''}")


def ask(question: str, unit: str) -> float | None:
    """A magnitude, with either decimal mark and with or without its unit."""
    while text := quantities.normalise(_answer(question) or ""):
        with contextlib.suppress(BadInput):
            found = quantities.quantity(text) or quantities.quantity(f"{text} {unit.lower()}")
            if found and found.unit == unit and not found.scale:
                return abs(found.value)
        print(f"Give a number of {unit}, such as 1.234.")
    return None


def _answer(question: str) -> str | None:
    """None at the end of the input, which is never a yes."""
    try:
        return input(f"{question}: ").strip()
    except EOFError:
        return None


def _check_span(value_v: float, span: tuple[float, float]) -> None:
    if not span[0] <= value_v <= span[1]:
        raise BadInput(f"This table serves {span[0]:g} to {span[1]:g} V. Stay inside that.")
