"""A board file that is `based_on` another gives only what differs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from loadd.errors import BadInput, quoted
from loadd.files import blaming, find_named, named_files, read_document
from loadd.schema import build, nearest


@dataclass(frozen=True)
class _Heading:
    based_on: str | None = None
    without: tuple[str, ...] = ()


def read_board(path: Path, folder: Path | None, heirs: tuple[Path, ...] = ()) -> dict[str, Any]:
    """The file's keys, over those of its base. Call it inside `blaming(path)`."""
    data = read_document(path)
    if not isinstance(data, dict):
        raise BadInput(f"expected a table of keys and values, not {quoted(data)}.")
    heading = build(_Heading, {key: data.pop(key) for key in vars(_Heading()) if key in data})
    base: dict[str, Any] = {}
    if heading.based_on is not None:
        heirs = (*heirs, path.resolve())
        base_path = _find_base(heading.based_on, path, folder, heirs)
        with blaming(base_path):
            base = read_board(base_path, folder, heirs)
        base.pop("name", None)
    for key in heading.without:
        _remove(base, key)
    return _merged(base, data)


def _find_base(name: str, path: Path, folder: Path | None, heirs: tuple[Path, ...]) -> Path:
    if name.lower().endswith(".toml"):
        found = path.parent / name
    else:
        with blaming("based_on"):
            found = find_named("boards", name, folder)
            if found.resolve() in heirs:  # a user's file builds on the shipped one that it replaces
                found = named_files("boards").get(name, found)
    if found.resolve() in heirs:
        raise BadInput(f"{quoted(name)} leads back to this file. Name another board.", "based_on")
    return found


def _remove(data: dict[str, Any], dotted: str) -> None:
    *tables, key = dotted.split(".")
    for name in tables:
        data = data[name] if isinstance(data.get(name), dict) else {}
    if key not in data:
        hint = nearest(key, data) if data else "Check based_on, and the spelling."
        raise BadInput(f"the base has no key {quoted(dotted)}. {hint}", "without")
    del data[key]


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. Anything else, a list too, is replaced whole."""
    return base | {
        key: _merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in own.items()
    }
