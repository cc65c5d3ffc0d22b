"""Commands that steer the daemon."""

import argparse
import contextlib
import sys
import time
from urllib.parse import quote

from loadd.cli import programs, show
from loadd.cli.main import Action
from loadd.cli.options import add_daemon, add_json, connect
from loadd.client import Client, Unreachable
from loadd.errors import BadInput, NotFound, NotNow, Unavailable
from loadd.views import RunDetail, Saved

_STARTING_S = 4.0
_LINE_PERIOD_S = 5.0  # when the output is not a terminal


def run(parser: argparse.ArgumentParser) -> Action:
    programs.add_program(parser)
    parser.add_argument("--battery", metavar="NAME", help="a saved battery, or a name for this one")
    parser.add_argument("--queue", action="store_true", default=None, help="wait if it is busy")
    parser.add_argument("--start-at", metavar="TIME", help="such as 2030-01-31T22:00")
    parser.add_argument("--follow", action="store_true", help="show progress, then the result")
    add_daemon(parser)
    add_json(parser)
    return _run


def _run(options: argparse.Namespace) -> int:
    with connect(options) as client:
        _await_daemon(client)
        started = _start(client, options)
        if options.follow:
            return show.conclude(_follow(client, started.id), options)
    if options.json or started.end_reason:
        return show.conclude(started, options)
    waiting = f", waiting for {started.waiting_for}" if started.waiting_for else ""
    show.say(f"Run {started.id} is {started.state} on {started.channel}{waiting}.")
    return 0


def _await_daemon(client: Client) -> None:
    """For `loadd serve & loadd run ...`."""
    ends_s = time.monotonic() + _STARTING_S
    while time.monotonic() < ends_s:
        with contextlib.suppress(Unreachable):
            client.status()
            return
        time.sleep(0.2)


def _start(client: Client, options: argparse.Namespace) -> RunDetail:
    battery, unknown = {}, ""
    if name := options.battery:
        try:
            battery = client.call(Saved, "GET", f"/batteries/{quote(name, safe='')}").body
        except NotFound as error:
            battery, unknown = {"name": name}, f" {error}"
    program = programs.written_program(options, battery | programs.battery_keys(options))
    try:
        return client.start(program | programs.given(options, "queue", "start_at"))
    except BadInput as error:
        raise BadInput(f"{error}{unknown * ('battery.' in error.message)}") from None


def _follow(client: Client, run_id: int) -> RunDetail:
    live, due_s = sys.stderr.isatty(), 0.0
    try:
        for run in client.follow(run_id):
            if live:
                print(f"\r{show.progress_line(run)}\x1b[K", end="", file=sys.stderr, flush=True)
            elif time.monotonic() >= due_s:
                due_s = time.monotonic() + _LINE_PERIOD_S
                print(show.progress_line(run), file=sys.stderr, flush=True)
    except KeyboardInterrupt:
        print(f"\nRun {run_id} goes on. 'loadd stop {run_id}' stops it.", file=sys.stderr)
        raise
    print("\r\x1b[K" * live, end="", file=sys.stderr, flush=True)
    return run


def status(parser: argparse.ArgumentParser) -> Action:
    def action(options: argparse.Namespace) -> int:
        with connect(options) as client:
            found = client.status()
        show.print_json(found) if options.json else show.say(show.status_text(found))
        return 0

    add_daemon(parser)
    add_json(parser)
    return action


def stop(parser: argparse.ArgumentParser) -> Action:
    def action(options: argparse.Namespace) -> int:
        with connect(options) as client:
            if options.id is not None:
                show.conclude(client.stop(options.id), options)
                return 0
            runs = [client.run(each) for each in client.stop_all()]
            flowing = client.status().still_flowing()
        text = "\n\n".join(map(show.summary, runs)) or "Nothing was running."
        show.print_json(runs) if options.json else show.say(text)
        if flowing:
            raise Unavailable(" ".join(flowing))
        return 0

    _add_target(parser, "default: every run, and the queue")
    return action


def pause(parser: argparse.ArgumentParser) -> Action:
    def action(options: argparse.Namespace) -> int:
        with connect(options) as client:
            return show.conclude(client.pause(_target(client, options, "running")), options)

    _add_target(parser, "default: the only one that is running")
    return action


def resume(parser: argparse.ArgumentParser) -> Action:
    def action(options: argparse.Namespace) -> int:
        with connect(options) as client:
            run_id = _target(client, options, "paused", "interrupted")
            return show.conclude(client.resume(run_id), options)

    _add_target(parser, "default: the only one that is waiting")
    return action


def _add_target(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("id", type=int, nargs="?", metavar="RUN", help=default)
    add_daemon(parser)
    add_json(parser)


def _target(client: Client, options: argparse.Namespace, *states: str) -> int:
    if options.id is not None:
        return int(options.id)
    ids = [run.id for state in states for run in client.runs(state=state)]
    if not ids:
        raise NotNow(f"No run is {' or '.join(states)}. See 'loadd status'.")
    if len(ids) > 1:
        raise NotNow(f"Runs {', '.join(map(str, ids))} are {states[0]}. Name one.")
    return ids[0]
