"""What `loadd calibrate` has measured. It lies over the board file, which is never rewritten."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from urllib.parse import quote

from loadd.boards.board import BoardSpec
from loadd.boards.calibration import Points
from loadd.files import blaming, read_document, replace_file
from loadd.program.document import LeadResistance
from loadd.schema import build

_MOST_KEPT = 20


@dataclass(frozen=True)
class Calibration:
    unix_s: float = 0.0
    tables: dict[str, Points] = field(default_factory=dict)
    lead_resistance_ohm: LeadResistance | None = None

    def over(self, spec: BoardSpec) -> BoardSpec:
        lead_ohm = self.lead_resistance_ohm
        return replace(
            spec,
            calibration=spec.calibration | self.tables,
            lead_resistance_ohm=spec.lead_resistance_ohm if lead_ohm is None else lead_ohm,
        )


@dataclass(frozen=True)
class _File:
    calibrations: tuple[Calibration, ...]


def read_calibrations(data_folder: Path, board: str) -> list[Calibration]:
    """The oldest first. The last one is in use."""
    if not (path := _path(data_folder, board)).exists():
        return []
    with blaming(path):
        return list(build(_File, read_document(path)).calibrations)


def write_calibrations(data_folder: Path, board: str, calibrations: list[Calibration]) -> None:
    kept = _File(tuple(calibrations[-_MOST_KEPT:]))
    replace_file(_path(data_folder, board), json.dumps(asdict(kept)))


def calibrated(spec: BoardSpec, data_folder: Path) -> BoardSpec:
    if not (calibrations := read_calibrations(data_folder, spec.name)):
        return spec
    with blaming(_path(data_folder, spec.name)):
        return calibrations[-1].over(spec)


def _path(data_folder: Path, board: str) -> Path:
    return data_folder / f"calibration-{quote(board, safe='')}.json"
