"""What `loadd calibrate` uses."""

from dataclasses import dataclass

from fastapi import APIRouter

from loadd.api.bodies import Document, takes
from loadd.api.gate import Bench, needs
from loadd.schema import build
from loadd.service import calibrating
from loadd.views import BoardCalibration, MeanCode

router = APIRouter(prefix="/api/v1/calibration", tags=["calibration"])


@dataclass(frozen=True)
class CalibrationList:
    boards: list[BoardCalibration]


@router.get("", openapi_extra=needs("viewer"))
def list_calibrations(bench: Bench) -> CalibrationList:
    return CalibrationList([calibrating.describe(bench, each.name) for each in bench.boards])


@router.get("/{board}/codes/{table}", openapi_extra=needs("operator"))
def get_mean_code(bench: Bench, board: str, table: str) -> MeanCode:
    """The raw code behind a table, averaged for a second."""
    return calibrating.mean_code(bench, board, table)


@router.patch(
    "/{board}",
    openapi_extra=needs("admin", **takes("CalibrationEdit", {"lead_resistance_ohm": 0.02})),
)
def edit_calibration(bench: Bench, board: str, edit: Document) -> BoardCalibration:
    """Implausible points are refused, and the previous calibration is kept for `undo`."""
    return calibrating.change(bench, board, build(calibrating.CalibrationEdit, edit))


@router.post("/{board}/undo", openapi_extra=needs("admin"))
def undo_calibration(bench: Bench, board: str) -> BoardCalibration:
    return calibrating.undo(bench, board)
