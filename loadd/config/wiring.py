"""The outputs that the daemon last drove, so that `loadd off` can do without a sound config."""

import contextlib
import json
from dataclasses import dataclass, fields
from pathlib import Path

from loadd.boards.board import BoardSpec
from loadd.boards.wiring import DacName, Pin, SpiDevice, Wiring
from loadd.errors import BadInput
from loadd.files import read_document, replace_file
from loadd.schema import build

_FILE = "wiring.json"


@dataclass(frozen=True)
class _Outputs:
    spi: dict[str, SpiDevice]
    dacs: dict[str, DacName]
    pwm: dict[str, Pin]
    outputs: dict[str, Pin]


@dataclass(frozen=True)
class _File:
    boards: dict[str, _Outputs]


def remember_wiring(data_folder: Path, boards: list[BoardSpec]) -> None:
    data = {}
    for spec in boards:
        wiring = spec.circuit_wiring()
        data[spec.name] = {each.name: getattr(wiring, each.name) for each in fields(_Outputs)}
        data[spec.name]["spi"] = {
            use: {each.name: getattr(device, each.name) for each in fields(SpiDevice)}
            for use, device in wiring.spi.items()
        }
    with contextlib.suppress(OSError):  # a full disk is reported by the store
        replace_file(data_folder / _FILE, json.dumps({"boards": data}))


def recall_wiring(data_folder: Path) -> dict[str, Wiring]:
    try:
        boards = build(_File, read_document(data_folder / _FILE)).boards
    except BadInput:
        return {}
    return {name: Wiring(**vars(each)) for name, each in boards.items()}
