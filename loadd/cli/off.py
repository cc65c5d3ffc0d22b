"""`loadd off`. It needs no daemon, no database and no sound configuration."""

import argparse
import os
import sys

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


def off(parser: argparse.ArgumentParser) -> Action:
    add_bench(parser)
    add_daemon(parser)
    return _off


def _off(options: argparse.Namespace) -> int:
    if (options.url or options.global_url or os.environ.get("LOADD_URL")) and _by_http(options):
        return _done("The daemon has stopped every run.", [])
    try:
        config, sound = bench_config(options), True
    except LoaddError as error:
        _warn(error)
        config, sound = bench_config(options, Config()), False
    if config.settings.sim.enabled:
        return _simulated_off(config)
    # A daemon would switch its output back on in the next tick, so it has to be asked.
    wirings, problems = _wirings(config, sound or bool(options.board)), []
    host = LinuxHost(config.settings.gpio.chip)
    for name, wiring in wirings.items():
        if not any(map(_left_to_daemon, hardware_claims([wiring]))):
            problems += [f"{name}, {each}" for each in switch_off(wiring, host)]
    simulated = config.with_options("sim", enabled=True).data_folder
    if problems and _left_to_daemon(folder_claim(simulated)):
        return _done("The simulated daemon has stopped every run.", [])
    return _done(f"Every output is off: {', '.join(wirings)}.", problems)


def _left_to_daemon(claim: str) -> bool:
    """As ExecStopPost, systemd's own daemon is dead, so any other must not be disturbed."""
    return is_held(claim) if "SERVICE_RESULT" in os.environ else ask_for_off(claim)


def _by_http(options: argparse.Namespace) -> bool:
    try:
        with connect(options) as client:
            client.stop_all()
    except LoaddError as error:
        _warn(error)
        return False
    return True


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

    problems = []
    if not _left_to_daemon(folder_claim(config.data_folder)) and config.data_folder.is_dir():
        boards = load_boards(config.settings.boards, config.folder)
        problems = switch_all_off(Setup(config, boards, boards, config.data_folder))
    return _done("Every simulated output is off.", problems)


def _warn(error: object) -> None:
    print(f"loadd: {error}", file=sys.stderr)


def _done(success: str, problems: list[str]) -> int:
    for problem in problems:
        _warn(f"Not switched off: {problem}")
    if not problems:
        print(success)
    return 1 if problems else 0
