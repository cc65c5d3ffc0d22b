"""Finds the command, runs it, and turns errors into an exit status."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from pkgutil import resolve_name

from drivers.host import HardwareError
from loadd import __version__
from loadd.errors import BadInput, LoaddError, NotFound, NotNow

Action = Callable[[argparse.Namespace], int]

# Each target adds its options to a parser and returns its Action. Only the one in use is
# imported, so that `loadd off` is quick.
COMMANDS = {
    "serve": ("serve:serve", "run the daemon"),
    "simulate": ("simulate:simulate", "dry-run a program on a simulated bench, with no daemon"),
    "replay": ("replay:replay", "pass a recorded log through the meter and end conditions"),
    "run": ("runs:run", "start a program on the daemon"),
    "status": ("runs:status", "show every channel"),
    "stop": ("runs:stop", "stop one run, or everything"),
    "pause": ("runs:pause", "pause a run"),
    "resume": ("runs:resume", "continue a paused or interrupted run"),
    "runs": ("history:runs", "list the runs, or show one"),
    "export": ("history:export", "save a run's samples as CSV"),
    "import": ("history:import_log", "add another tester's log to the history"),
    "report": ("report:report", "say what a run, or all of a battery's runs, found"),
    "panel": ("panel:panel", "show the simulated bench's display, with keys for its knob"),
    "calibrate": ("calibrate:calibrate", "correct the readings against a multimeter"),
    "user": ("accounts:user", "add, list, change or remove users"),
    "token": ("accounts:token", "add, list or revoke tokens for scripts"),
    "off": ("off:off", "switch every output off, with or without a daemon"),
    "doctor": ("doctor:doctor", "check the hardware and the system, without drawing current"),
    "install": ("install:install", "set up, upgrade or remove the system service"),
}
_FLAGS = {
    'Add "queue": true': "--queue",
    "Set battery.cells": "--cells",
    "Correct battery.cells": "--cells",
    "Set battery.capacity_ah": "--capacity-ah",
    "Set battery.chemistry": "--chemistry",
    "'Authorization: Bearer TOKEN'": "--token, or LOADD_TOKEN",
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    parser = argparse.ArgumentParser(
        prog="loadd", description="An electronic load and battery tester on a Raspberry Pi."
    )
    parser.add_argument("--version", action="version", version=f"loadd {__version__}")
    parser.add_argument("--url", dest="global_url", metavar="URL", help="the daemon's address")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    wanted = next((word for word in words if word in COMMANDS), None)
    for name, (target, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == wanted:
            command.set_defaults(action=resolve_name(f"loadd.cli.{target}")(command))
    return _run(parser.parse_args(words))


def _in_flags(message: str) -> str:
    """A remedy that names a program's key also gets the flag for it."""
    for key, flag in _FLAGS.items():
        message = message.replace(key, f"{key} ({flag})")
    return message


def _run(options: argparse.Namespace) -> int:
    try:
        action: Action = options.action
        status = action(options)
        sys.stdout.flush()
    except (LoaddError, HardwareError) as error:
        print(f"loadd: {_in_flags(str(error))}", file=sys.stderr)
        return 2 if isinstance(error, BadInput | NotNow | NotFound) else 1
    except BrokenPipeError:  # as in `loadd export 1 | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 130
    return status
