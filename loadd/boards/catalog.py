"""Reads board files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

from loadd.boards.board import BoardSpec
from loadd.boards.inherit import read_board
from loadd.boards.wiring import check_clashes
from loadd.errors import BadInput, quoted
from loadd.files import blaming, find_named
from loadd.schema import build, nearest

DEFAULT_BOARD = "load-12v"
# Imported on demand, so that `loadd off` pays only for the boards in use.
KINDS = {
    "load-12v": "loadd.boards.load12v:Load12vSpec",
    "pwm-load": "loadd.boards.pwmload:PwmLoadSpec",
    "cell-analyser": "loadd.boards.analyser:AnalyserSpec",
    "charger": "loadd.boards.charger:ChargerSpec",
    "string-monitor": "loadd.boards.monitor:MonitorSpec",
}


def load_board(name: str, folder: Path | None = None) -> BoardSpec:
    """By name or path. A file in `folder`/boards takes the place of a shipped one."""
    path = find_named("boards", name, folder)
    with blaming(path):
        data = read_board(path, folder)
        kind = data.get("kind")
        if not isinstance(kind, str) or kind not in KINDS:
            raise BadInput(f"{quoted(kind)} is no kind of board. {nearest(kind, KINDS)}", "kind")
        spec: BoardSpec = build(resolve_name(KINDS[kind]), {"name": path.stem} | data)
        check_clashes({spec.name: spec.wiring()})
    return spec


def load_boards(names: Iterable[str], folder: Path | None = None) -> list[BoardSpec]:
    """A board or channel name that is taken already gets a number: main, main-2."""
    boards: set[str] = set()
    channels: set[str] = set()
    specs = [load_board(name, folder) for name in names]
    return [
        replace(
            spec,
            name=_unused(spec.name, boards),
            channels=tuple(_unused(each, channels) for each in spec.channels),
        )
        for spec in specs
    ]


def _unused(wanted: str, taken: set[str]) -> str:
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted}-{number}"
    taken.add(name)
    return name
