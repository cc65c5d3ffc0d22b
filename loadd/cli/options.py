"""Options that several commands share."""

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from loadd.errors import BadInput

if TYPE_CHECKING:
    from loadd.client import Client
    from loadd.config.settings import Config


def add_daemon(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--url", help="the daemon's address (default: $LOADD_URL, or this computer)"
    )
    parser.add_argument("--token", help="for a daemon that needs a login (default: $LOADD_TOKEN)")


def connect(options: argparse.Namespace) -> "Client":
    from loadd.client import Client  # slow to import, and `loadd off` seldom needs it

    return Client(options.url or options.global_url, options.token)


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_bench(parser: argparse.ArgumentParser) -> None:
    """The options that `bench_config` reads."""
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="default: /etc/loadd/loadd.toml"
    )
    parser.add_argument(
        "--board", action="append", metavar="NAME", help="a board's name or file; may be repeated"
    )
    parser.add_argument("--sim", action="store_true", default=None, help="a simulated bench")
    parser.add_argument("--data", type=Path, metavar="DIR", help="where runs are stored")


def add_sim_battery(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--battery", metavar="NAME", help="the simulated battery's name or file")
    parser.add_argument("--soc", type=float, metavar="0..1", help="how full that battery is")


def bench_config(options: argparse.Namespace, base: "Config | None" = None) -> "Config":
    from loadd.config.settings import load_config

    config = (base or load_config(options.config)).with_options("sim", enabled=options.sim)
    config = config.with_options("storage", data=options.data and str(options.data.absolute()))
    return config.with_boards(options.board)


@contextlib.contextmanager
def naming_file(path: Path | str | None) -> Iterator[None]:
    """Turns a failure to open or write a file into a message."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}. Check the path and the disk.") from None
