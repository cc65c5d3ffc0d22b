"""Reads raw codes, and changes a board's calibration or takes the last change back."""

import statistics
import threading
import time
from dataclasses import dataclass, field

from loadd.boards.board import BoardSpec, Input
from loadd.boards.calibration import Points
from loadd.config.calibration import Calibration, read_calibrations, write_calibrations
from loadd.config.plausibility import check_table
from loadd.errors import NotFound, NotNow, Unavailable, quoted
from loadd.program.document import LeadResistance
from loadd.schema import nearest
from loadd.service.service import Service
from loadd.views import BoardCalibration, CalibrationTable, MeanCode

_READINGS, _READING_S = 16, 0.06
_changing = threading.Lock()


@dataclass(frozen=True)
class CalibrationEdit:
    """What is left out stays as it is."""

    tables: dict[str, Points] = field(default_factory=dict)
    lead_resistance_ohm: LeadResistance | None = None


def describe(service: Service, board: str) -> BoardCalibration:
    spec = _find(service.boards, board)
    history = read_calibrations(service.config.data_folder, board)
    tables = [
        CalibrationTable(
            name,
            each.quantity,
            spec.channels[each.channel] if spec.channels else None,
            each.span,
            list(zip(spec.scale(name).codes, spec.scale(name).values, strict=True)),
        )
        for name, each in spec.inputs().items()
    ]
    return BoardCalibration(
        board, history[-1].unix_s if history else None, spec.lead_resistance_ohm, tables
    )


def mean_code(service: Service, board: str, table: str) -> MeanCode:
    spec = _find(service.boards, board)
    if table not in (inputs := spec.inputs()):
        raise NotFound(f"{board} has no table {quoted(table)}. {nearest(table, inputs)}")
    codes = []
    for _ in range(_READINGS):
        codes.append(_code(service, spec, inputs[table]))
        time.sleep(_READING_S)
    code, scale = statistics.fmean(codes), spec.scale(table)
    nominal = _find(service.as_built, board).scale(table).value(code)
    return MeanCode(
        code, scale.value(code), nominal, scale.value(max(codes)) - scale.value(min(codes))
    )


def change(service: Service, board: str, edit: CalibrationEdit) -> BoardCalibration:
    as_built = _find(service.as_built, board)
    for name, points in edit.tables.items():
        check_table(as_built, name, points)
    with _changing:
        history = read_calibrations(service.config.data_folder, board)
        last, lead_ohm = history[-1] if history else Calibration(), edit.lead_resistance_ohm
        lead_ohm = last.lead_resistance_ohm if lead_ohm is None else lead_ohm
        new = Calibration(time.time(), last.tables | edit.tables, lead_ohm)
        return _put_in_use(service, as_built, [*history, new])


def undo(service: Service, board: str) -> BoardCalibration:
    as_built = _find(service.as_built, board)
    with _changing:
        if not (history := read_calibrations(service.config.data_folder, board)):
            raise NotNow(f"{board} uses its board file's calibration, so there is nothing to undo.")
        return _put_in_use(service, as_built, history[:-1])


def _put_in_use(
    service: Service, as_built: BoardSpec, history: list[Calibration]
) -> BoardCalibration:
    spec = history[-1].over(as_built) if history else as_built
    try:
        service.refit(
            spec, lambda: write_calibrations(service.config.data_folder, spec.name, history)
        )
    except OSError as error:
        raise Unavailable(f"It cannot be saved ({error.strerror}). Check the disk.") from None
    return describe(service, spec.name)


def _code(service: Service, spec: BoardSpec, source: Input) -> float:
    status = service.status()
    if not spec.channels:
        inputs = next((each.inputs for each in status.monitors if each.board == spec.name), [])
        if not inputs:
            raise NotNow(f"{spec.name} gives no readings. Run 'loadd doctor'.")
        return inputs[source.code].corrected_code
    channel = next(each for each in status.channels if each.name == spec.channels[source.channel])
    if (channel.voltage_v if source.quantity == "voltage" else channel.current_a) is None:
        raise NotNow(
            channel.fault.message
            if channel.fault
            else "The voltage is outside the board's window. Connect a source inside it."
        )
    return channel.adc_codes[source.code]


def _find(boards: list[BoardSpec], name: str) -> BoardSpec:
    by_name = {each.name: each for each in boards}
    if name not in by_name:
        raise NotFound(f"{quoted(name)} is not on this bench. {nearest(name, by_name)}")
    return by_name[name]
