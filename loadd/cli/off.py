"""`loadd off`. It needs no daemon, no database and no sound configuration."""

import argparse
import os
import sys
from pathlib import Path

from drivers.linux import LinuxHost
from loadd.boards.catalog import DEFAULT_BOARD, load_board, load_boards
from loadd.boards.off import switch_off
from loadd.boards.wiring import Wiring
from loadd.cli.main import Action
from loadd.cli.options import add_bench, add_daemon, bench_config, connect
from loadd.config.settings import SYSTEM_DATA, Config
from loadd.config.wiring import recall_wiring
from loadd.errors import LoaddError
from loadd.loop.claims import ask_for_off, folder_claim, hardware_claims, is_held
from loadd.views import Status

_DEVICES = Path("/dev")
_PATIENCE_S = 1.5
_STOPPED = "The daemon has stopped every run."


def off(parser: argparse.ArgumentParser) -> Action:
    add_bench(parser)
    add_daemon(parser)
    return _off


def _off(options: argparse.Namespace) -> int:
    if options.url or options.global_url or os.environ.get("LOADD_URL"):
        try:
            with connect(options) as client:
                client.call(object, "POST", "/stop", timeout=_PATIENCE_S)
                status = client.call(Status, "GET", "/status", timeout=_PATIENCE_S)
            return _done(_STOPPED, status.still_flowing())
        except LoaddError:
            _warn("The daemon at that address did not take the stop. Trying this computer.")
    try:
        config, sound = bench_config(options), True
    except LoaddError as error:
        _warn(error)
        config, sound = bench_config(options, Config()), False
    if config.settings.sim.enabled:
        return _simulated_off(config)
    wirings, problems = _wirings(config, sound or bool(options.board)), []
    host, folder = (
        LinuxHost(config.settings.gpio.chip),
        config.data_folder if sound else SYSTEM_DATA,
    )
    for name, wiring in wirings.items():
        answer = _ask_daemon(hardware_claims([wiring]), folder)
        problems += [
            f"{name}, {each}" for each in (switch_off(wiring, host) if answer is None else answer)
        ]
    simulated = config.with_options("sim", enabled=True).data_folder
    no_board = problems and not any(_DEVICES.glob("spidev*"))  # every board has an SPI chip
    if no_board and (answer := _ask_daemon([folder_claim(simulated)], simulated)) is not None:
        return _done("The simulated daemon has stopped every run.", answer)
    return _done(f"Every output is off: {', '.join(wirings)}.", problems)


def _ask_daemon(claims: list[str], data_folder: Path) -> list[str] | None:
    """A daemon would switch its output back on in the next tick. None: there is no daemon."""
    if "SERVICE_RESULT" in os.environ:  # systemd's own is dead, and another must not be disturbed
        return [] if any(map(is_held, claims)) else None
    answers = (ask_for_off(claim, data_folder) for claim in claims)
    return next((each for each in answers if each is not None), None)


def _wirings(config: Config, trusted: bool) -> dict[str, Wiring]:
    """Those in the configuration. If that is broken, also those last driven, or the default."""
    wirings: dict[str, Wiring] = {}
    for name in config.settings.boards if trusted else ():
        try:
            spec = load_board(name, config.folder)
            wirings[name if spec.name in wirings else spec.name] = spec.circuit_wiring()
        except LoaddError as error:
            _warn(error)
            trusted = False
    if not trusted:
        wirings = recall_wiring(SYSTEM_DATA) | recall_wiring(config.data_folder) | wirings
    return wirings or {DEFAULT_BOARD: load_board(DEFAULT_BOARD).circuit_wiring()}


def _simulated_off(config: Config) -> int:
    from loadd.loop.hosts import switch_all_off  # the simulator is slow to import
    from loadd.loop.messages import Setup

    folder = config.data_folder
    if (answer := _ask_daemon([folder_claim(folder)], folder)) is not None:
        return _done(_STOPPED, answer)
    if not any(folder.glob("sim-*.state")):
        return _done(f"No simulated bench is in {folder}. For another, give --data or --url.", [])
    boards = load_boards(config.settings.boards, config.folder)
    problems = switch_all_off(Setup(config, boards, boards, folder))
    return _done(f"Every output of the simulated bench in {folder} is off.", problems)


def _warn(error: object) -> None:
    print(f"loadd: {error}", file=sys.stderr)


def _done(success: str, problems: list[str]) -> int:
    for problem in problems:
        _warn(f"Not switched off: {problem}")
    if not problems:
        print(success)
    return 1 if problems else 0
