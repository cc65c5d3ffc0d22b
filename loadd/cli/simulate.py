"""`loadd simulate`."""

import argparse
import os
from collections import deque
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from loadd.analysis.dryrun import DryRun
from loadd.analysis.export import export_csv
from loadd.boards.catalog import load_board
from loadd.cli import programs, show
from loadd.cli.main import Action
from loadd.cli.options import add_json, add_sim_battery, naming_file
from loadd.config.library import expand, in_files
from loadd.config.settings import load_config
from loadd.control.progress import Sample
from loadd.errors import BadInput


def simulate(parser: argparse.ArgumentParser) -> Action:
    programs.add_program(parser)
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="for its boards and [sim] table"
    )
    parser.add_argument("--board", metavar="NAME", help="a board's name or file")
    add_sim_battery(parser)
    add_out(parser)
    add_json(parser)
    return _simulate


def _simulate(options: argparse.Namespace) -> int:
    config = load_config(options.config).with_boards(options.board and [options.board])
    config = config.with_options("sim", battery=options.battery, soc=options.soc)
    spec = load_board(config.settings.boards[0], config.folder)
    written = programs.written_program(options, programs.battery_keys(options))
    written = expand(written, in_files(config.folder))
    dry = DryRun(written, spec, config.settings.sim, config.folder)
    write_out(chain.from_iterable(dry.batches()), options, unless=Path(options.program[0]))
    return show.conclude(dry.detail(), options)


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", "-o", type=Path, metavar="FILE", help="save the samples as CSV")
    parser.add_argument("--dialect", choices=["bdf", "excel"], default="bdf")


def write_out(samples: Iterable[Sample], options: argparse.Namespace, unless: Path) -> None:
    """Takes every sample, whether or not a file is wanted."""
    if not options.out:
        deque(samples, maxlen=0)
        return
    if os.path.realpath(unless) == os.path.realpath(options.out):
        raise BadInput(f"--out would overwrite {unless}. Choose another name.")
    with naming_file(options.out), options.out.open("w", encoding="utf-8", newline="") as file:
        file.writelines(export_csv(samples, options.dialect))
