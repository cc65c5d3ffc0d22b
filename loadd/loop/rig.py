"""Every board and its controllers, ticked together. The daemon and dry runs both use this."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

from drivers.host import Host
from loadd.boards.board import Board, BoardSpec, Port, try_all
from loadd.boards.off import switch_off
from loadd.control.controller import Controller
from loadd.control.signals import OFF, Cause
from loadd.control.survey import Survey

_LONGEST_TICK_S = 2.0
_GROWTH = 1.3


@dataclass
class _Unit:
    name: str
    board: Board
    channels: list[tuple[Port, Controller]]
    period_s: float
    due_s: float = -math.inf


class Rig:
    def __init__(self, boards: Sequence[tuple[BoardSpec, Host]]) -> None:
        self.controllers: dict[str, Controller] = {}
        self.surveys: dict[str, Survey] = {}  # the newest, by board
        self.period_s = 1 / max(spec.rate_hz for spec, _ in boards)
        self._units: list[_Unit] = []
        self._hosts = [host for _, host in boards]
        self._stride_s = self.period_s
        try:
            for spec, host in boards:
                self._open(spec, host)
        except BaseException:
            with contextlib.suppress(Exception):
                self.close()
            for spec, host in boards:  # one missing part must not leave the rest as they were
                switch_off(spec.circuit_wiring(), host)
            raise

    def _open(self, spec: BoardSpec, host: Host) -> None:
        board = spec.open(host)
        channels = [(port, Controller(port.stage)) for port in board.ports]
        self._units.append(_Unit(spec.name, board, channels, 1 / spec.rate_hz))
        self.controllers |= {
            name: each[1] for name, each in zip(spec.channels, channels, strict=True)
        }

    def tick(self, now_s: float, unix_s: float) -> None:
        for unit in self._units:
            if now_s < unit.due_s:
                continue
            unit.due_s = now_s + unit.period_s - self.period_s * 0.9
            for port, controller in unit.channels:
                try:
                    reading = port.read(now_s)
                    reading.unix_s = unix_s
                    port.write(controller.tick(reading), controller.alarm is not None)
                except Exception as error:  # one board's failure must not stop the others' guards
                    _fail(port, controller, error)
            try:
                survey = unit.board.survey(now_s)
            except Exception as error:
                survey = Survey(now_s, fault=_failure(error))
            if survey:
                self.surveys[unit.name] = survey

    def stride_s(self, resting_s: float = _LONGEST_TICK_S) -> float:
        """How far a virtual clock may go before the next tick: far, while all is calm."""
        patience_s = min(
            (each.patience_s() for each in self.controllers.values()), default=math.inf
        )
        driving = any(each.drive.direction for each in self.controllers.values())
        grown_s = min(self._stride_s * _GROWTH, _LONGEST_TICK_S if driving else resting_s)
        self._stride_s = grown_s if patience_s > 0 else self.period_s
        return max(min(self._stride_s, patience_s), self.period_s)

    def close(self) -> None:
        try_all(
            [*(unit.board.close for unit in self._units), *(each.close for each in self._hosts)]
        )


def _fail(port: Port, controller: Controller, error: Exception) -> None:
    with contextlib.suppress(Exception):
        port.write(OFF, True)
    controller.abort(_failure(error))


def _failure(error: Exception) -> Cause:
    return Cause("hardware", f"The board failed ({error!r}). Check it with 'loadd doctor'.")
