"""Commands that read and add to the daemon's history."""

import argparse
import sys
from itertools import islice
from pathlib import Path

from loadd.analysis.reports.tables import date
from loadd.cli import programs, replay, show
from loadd.cli.main import Action
from loadd.cli.options import add_daemon, add_json, connect, naming_file
from loadd.client import Client
from loadd.control.progress import State
from loadd.errors import NotFound
from loadd.program.quantities import describe_duration
from loadd.views import Run


def runs(parser: argparse.ArgumentParser) -> Action:
    parser.add_argument("id", type=int, nargs="?", metavar="RUN", help="show this one in full")
    parser.add_argument("--limit", type=int, default=20, metavar="N", help="default: 20")
    parser.add_argument("--search", metavar="WORDS", help="in names, batteries and notes")
    parser.add_argument("--state", choices=[each.value for each in State])
    add_daemon(parser)
    add_json(parser)
    return _runs


def _runs(options: argparse.Namespace) -> int:
    with connect(options) as client:
        if options.id is not None:
            show.conclude(client.run(options.id), options)
            return 0
        matching = client.runs(q=options.search, state=options.state)
        found = list(islice(matching, max(options.limit, 0)))
    heads = ("Run", "Started", "State", "Reason", "Time", "Ah out", "Ah in", "Battery", "Name")
    text = show.table([heads, *map(_row, found)]) if found else "There are no runs."
    show.print_json(found) if options.json else show.say(text)
    return 0


def _row(run: Run) -> tuple[object, ...]:
    return (
        run.id,
        date(run.started_unix_s),
        run.state,
        run.end_reason or "",
        describe_duration(run.elapsed_s),
        f"{run.discharge_ah:.4f}",
        f"{run.charge_ah:.4f}",
        run.battery.name,
        run.name or run.step_text or (run.waiting_for and f"waits for {run.waiting_for}") or "",
    )


def add_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("id", type=int, nargs="?", metavar="RUN", help="default: the newest")
    add_daemon(parser)


def chosen_run(client: Client, options: argparse.Namespace) -> int:
    if options.id is not None:
        return int(options.id)
    if not (newest := next(client.runs(limit=1), None)):
        raise NotFound("There are no runs. Start one with 'loadd run'.")
    return newest.id


def export(parser: argparse.ArgumentParser) -> Action:
    def action(options: argparse.Namespace) -> int:
        with connect(options) as client, naming_file(options.out):
            to = options.out or sys.stdout.buffer
            client.export(chosen_run(client, options), to, options.dialect)
        return 0

    add_run(parser)
    parser.add_argument("--out", "-o", type=Path, metavar="FILE", help="default: standard output")
    parser.add_argument("--dialect", choices=["bdf", "excel"], default="bdf")
    return action


def import_log(parser: argparse.ArgumentParser) -> Action:
    def action(options: argparse.Namespace) -> int:
        keys = programs.battery_keys(options) | vars(replay.log_options(options))
        name = options.name or options.file.name[:200]
        with connect(options) as client, naming_file(options.file):
            run = client.import_log(
                options.file, name=name, battery=options.battery, until=options.until, **keys
            )
        return show.conclude(run, options)

    parser.add_argument("--name", help="default: the file's")
    parser.add_argument("--battery", metavar="NAME", help="a saved battery, or a name for this one")
    add_daemon(parser)
    replay.add_log(parser)
    return action
