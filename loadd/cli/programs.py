"""A program from the command line's words."""

import argparse
import os
from pathlib import Path
from typing import Any, get_args

from loadd.config.library import overlay, read_file
from loadd.errors import BadInput
from loadd.files import blaming
from loadd.program.battery import ChemistryName
from loadd.program.document import parse_program


def add_program(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "program",
        nargs="+",
        metavar="STEP",
        help="steps in quotes, like 'Discharge at 1.4 A until 11 V'; or a program's file or name",
    )
    parser.add_argument("--name", help="a title for the run")
    parser.add_argument("--channel", help="default: the first")
    parser.add_argument("--log-period-s", type=float, metavar="S", help="default: 1")
    parser.add_argument("--lead-resistance-ohm", type=float, metavar="OHM")
    add_battery(parser)


def add_battery(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--chemistry", choices=get_args(ChemistryName))
    parser.add_argument("--cells", type=int, metavar="N", help="in series")
    parser.add_argument("--capacity-ah", type=float, metavar="AH", help="the battery's rating")


def battery_keys(options: argparse.Namespace) -> dict[str, Any]:
    return given(options, "chemistry", "cells", "capacity_ah")


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def written_program(options: argparse.Namespace, battery: dict[str, Any]) -> dict[str, Any]:
    own = given(options, "name", "channel", "log_period_s", "lead_resistance_ohm")
    return overlay(_from_words(options.program), own | ({"battery": battery} if battery else {}))


def _from_words(words: list[str]) -> dict[str, Any]:
    first = words[0]
    if len(words) == 1 and first.lower().endswith((".toml", ".json")):
        return _from_file(Path(first))
    if len(words) == 1 and not _starts_a_step(first):
        if "." in first and os.path.isfile(first):  # noqa: PTH113 - Path raises on a long name
            raise BadInput(f"A program's file ends in .toml or .json. Rename {first}.")
        return {"program": first}
    if len(words) > 2 and not any(" " in each for each in words):
        raise BadInput(f"Put each step in quotes: '{' '.join(words)[:100]}'.")
    return {"steps": words}


def _from_file(path: Path) -> dict[str, Any]:
    """Checked here as far as it can be, so that a complaint names the file."""
    data = read_file("programs", path)
    if "program" not in data and not isinstance(data.get("battery"), str):
        with blaming(path):
            parse_program(data)
    return data


def _starts_a_step(text: str) -> bool:
    """A mistyped step is still one, and gets the grammar's message."""
    words = text.lower().split()
    return not words or (len(words) > 1 and bool({"at", "for", "until"} & set(words)))
