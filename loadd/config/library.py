"""Programs and batteries that are used by name."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal

from loadd.errors import BadInput, quoted
from loadd.files import blaming, find_named, read_document
from loadd.program.battery import Battery

Kind = Literal["programs", "batteries"]
Lookup = Callable[[Kind, str], dict[str, Any]]
_NOUNS = {"programs": "program", "batteries": "battery"}


def read_file(kind: Kind, path: Path) -> dict[str, Any]:
    with blaming(path):
        if not isinstance(data := read_document(path), dict):
            raise BadInput(f"must hold one {_NOUNS[kind]}, as a table of keys and values.")
    if kind == "batteries":  # the rest is for the simulator
        return {each.name: data[each.name] for each in fields(Battery) if each.name in data}
    return data


def in_files(folder: Path | None) -> Lookup:
    return lambda kind, name: read_file(kind, find_named(kind, name, folder))


def expand(data: object, look_up: Lookup) -> Any:
    """Put what they name in the place of `program`, and of a `battery` that is only a name."""
    if not isinstance(data, Mapping):
        return data
    own = dict(data)
    if isinstance(own.get("battery"), str):
        own["battery"] = _named("batteries", own["battery"], look_up)
    if "program" not in own:
        return own
    base = _named("programs", own.pop("program"), look_up)
    base = expand({key: value for key, value in base.items() if key != "program"}, look_up)
    _check_chemistry(base.get("battery"), own.get("battery"))
    return overlay(base, own)


def overlay(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A battery's and the limits' keys are replaced one by one; all others whole."""
    tables = {
        key: base[key] | own[key]
        for key in ("battery", "limits")
        if isinstance(base.get(key), dict) and isinstance(own.get(key), dict)
    }
    return base | own | tables


def _named(kind: Kind, name: object, look_up: Lookup) -> dict[str, Any]:
    try:
        if not isinstance(name, str):
            raise BadInput(f"must be a name, not {quoted(name)}.")
        return look_up(kind, name)
    except BadInput as error:
        raise BadInput(str(error), _NOUNS[kind]) from None


def _check_chemistry(written: object, given: object) -> None:
    if isinstance(written, dict) and isinstance(given, dict):
        meant, found = written.get("chemistry"), given.get("chemistry")
        if meant and found and meant != found:
            raise BadInput(
                f"this program is for {meant}, not {quoted(found)}. Choose another program.",
                "battery.chemistry",
            )
