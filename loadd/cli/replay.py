"""`loadd replay`."""

import argparse
from collections import deque
from dataclasses import fields
from pathlib import Path

from loadd.analysis.logs import LogOptions, open_log
from loadd.analysis.logs.options import WHOLE_NUMBERS, flag
from loadd.analysis.replay import Replay
from loadd.analysis.summary import MOST_STEP_RESULTS
from loadd.cli import programs, show
from loadd.cli.main import Action
from loadd.cli.options import add_json
from loadd.cli.simulate import add_out, write_out
from loadd.files import blaming
from loadd.program.battery import Battery
from loadd.schema import build


def replay(parser: argparse.ArgumentParser) -> Action:
    add_out(parser)
    add_log(parser)
    return _replay


def add_log(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a tester's log, as it was saved")
    parser.add_argument(
        "--until", action="append", default=[], metavar="CONDITION", help="such as '10.8 V'"
    )
    programs.add_battery(parser)
    add_json(parser)
    group = parser.add_argument_group("overriding what the reader works out")
    for each in fields(LogOptions):
        group.add_argument(
            flag(each.name),
            type=int if each.name in WHOLE_NUMBERS else str,
            choices=each.metadata.get("choices"),
            metavar=None if "choices" in each.metadata else "X",
            help=each.metadata["help"],
        )


def log_options(options: argparse.Namespace) -> LogOptions:
    return LogOptions(**{each.name: getattr(options, each.name) for each in fields(LogOptions)})


def _replay(options: argparse.Namespace) -> int:
    battery, wanted = build(Battery, programs.battery_keys(options)), log_options(options)
    with blaming(options.file):
        log = open_log(options.file, wanted)
    name = options.file.name.encode(errors="replace").decode()
    played = Replay(log, options.until, battery, name)
    played.results = deque(maxlen=MOST_STEP_RESULTS)
    write_out(played.samples(), options, unless=options.file)
    return show.conclude(played.detail(), options)
