"""Every public name. Run this module to add new ones to the record; it never drops one."""

import argparse
import dataclasses
import inspect
import json
import typing
from pathlib import Path
from pkgutil import resolve_name

from loadd import client, errors
from loadd.analysis.export import export_csv
from loadd.analysis.logs import LogOptions
from loadd.api.app import create_app
from loadd.api.openapi import describe
from loadd.boards.catalog import KINDS
from loadd.cli.main import COMMANDS
from loadd.config.settings import Settings
from loadd.files import named_files
from loadd.program.document import Program
from loadd.sim.battery import BatteryFile

RECORD = Path(__file__).with_name("names.txt")
OPENAPI = Path(__file__).parents[2] / "docs" / "openapi.json"


def openapi():
    return describe(create_app(None, login_needed=True))


def public_names():
    documents = {"config": Settings, "program": Program, "battery": BatteryFile, "log": LogOptions}
    documents |= {f"board {kind}": resolve_name(target) for kind, target in KINDS.items()}
    names = {f"{title} key {key}" for title, kind in documents.items() for key in _keys(kind)}
    for kind in ("boards", "batteries", "programs"):
        names |= {f"{kind} {name}" for name in named_files(kind)}
    names |= {f"column {label}" for label in next(export_csv([])).strip().split(",")}
    for command, (target, _) in COMMANDS.items():
        resolve_name(f"loadd.cli.{target}")(parser := argparse.ArgumentParser())
        names |= set(_flags(f"loadd {command}", parser))
    return names | set(_http(openapi())) | set(_python())


def _keys(kind, prefix=""):
    if dataclasses.is_dataclass(kind):
        for name, hint in typing.get_type_hints(kind).items():
            yield prefix + name
            yield from _keys(hint, f"{prefix}{name}.")
    for inner in typing.get_args(kind):
        yield from _keys(inner, prefix)


def _flags(command, parser):
    yield command
    for action in parser._actions:
        yield from (f"{command} {flag}" for flag in action.option_strings if action.dest != "help")
        if isinstance(action.choices, dict):
            for name, inner in action.choices.items():
                yield from _flags(f"{command} {name}", inner)


def _http(document):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            yield (route := f"{method.upper()} {path}")
            yield from (f"{route} {each['name']}" for each in operation.get("parameters", ()))
    for name, schema in document["components"]["schemas"].items():
        yield from (
            f"field {name}.{key}" for key in schema.get("properties", schema.get("enum", ()))
        )


def _python():
    yield from (f"python errors.{name}" for name, _ in inspect.getmembers(errors, inspect.isclass))
    for name, method in inspect.getmembers(client.Client, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            parameters = enumerate(inspect.signature(method).parameters)
            yield from (f"python Client.{name} {place} {each}" for place, each in parameters)


if __name__ == "__main__":
    known = set(RECORD.read_text().splitlines()) if RECORD.exists() else set()
    RECORD.write_text("".join(f"{name}\n" for name in sorted(known | public_names())))
    OPENAPI.write_text(json.dumps(openapi(), indent=1) + "\n")
