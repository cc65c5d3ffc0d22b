"""`loadd calibrate`."""

import argparse
import time

from loadd.analysis.reports.tables import date
from loadd.cli import show
from loadd.cli.guide import Guide
from loadd.cli.main import Action
from loadd.cli.options import add_daemon, connect
from loadd.client import Client
from loadd.control.progress import State
from loadd.errors import BadInput, quoted
from loadd.schema import nearest
from loadd.views import BoardCalibration, CalibrationTable, ChannelInfo

_HELPS = {
    "voltage": "measure two or more voltages",
    "current": "measure currents, in each range",
    "leads": "measure the leads' resistance under load",
    "codes": "watch the ADCs' raw codes",
    "drive": "hold a fixed drive, under the guards, and watch the codes",
    "show": "show the calibration in use",
    "undo": "go back to the previous calibration",
}


def calibrate(parser: argparse.ArgumentParser) -> Action:
    group = parser.add_subparsers(dest="what", metavar="WHAT", required=True)
    actions = {name: group.add_parser(name, help=text) for name, text in _HELPS.items()}
    for each in actions.values():
        each.add_argument("--board", help="default: the channel's, or the first")
        each.add_argument("--channel", help="default: the board's first")
        add_daemon(each)
    for name in ("voltage", "current"):
        actions[name].add_argument("--table", help="only this one; 'show' lists them")
    for name in ("current", "leads"):
        actions[name].add_argument(
            "--at", type=float, action="append", default=[], metavar="AMPS", help="a current to use"
        )
    for name in ("current", "leads", "drive"):
        actions[name].add_argument(
            "--battery", metavar="NAME", help="a saved one; a charger needs it"
        )
    actions["drive"].add_argument("percent", type=float, help="of the output's full scale")
    for name in ("codes", "drive"):
        actions[name].add_argument("--seconds", type=float, default=60, help="default: 60")
    return _calibrate


def _calibrate(options: argparse.Namespace) -> int:
    with connect(options) as client:
        board, channel = _target(client, options)
        guide = Guide(client, board, channel, getattr(options, "battery", None))
        match options.what:
            case "voltage":
                guide.voltage(_tables(board, channel, options)[0])
            case "current":
                guide.current(_tables(board, channel, options), options.at)
            case "leads":
                guide.leads(options.at[0] if options.at else None)
            case "codes":
                _watch(client, board, options.seconds)
            case "drive":
                with guide.loaded(f"Drive at {options.percent:g} %", options.seconds) as run_id:
                    _watch(client, board, options.seconds, run_id)
                    if (run := client.run(run_id)).state is State.FAULTED:
                        show.say(f"The guards stopped it. {run.end_message}")
                        return 1
            case _:
                _show(guide.undo() if options.what == "undo" else board)
    return 0


def _target(
    client: Client, options: argparse.Namespace
) -> tuple[BoardCalibration, ChannelInfo | None]:
    found = client.call(dict[str, list[BoardCalibration]], "GET", "/calibration")["boards"]
    boards = {each.board: each for each in found}
    channels = client.channels()
    if options.board and options.board not in boards:
        raise BadInput(f"{quoted(options.board)}: {nearest(options.board, boards)}", "--board")
    channels = [each for each in channels if options.board in (None, each.board)]
    named = [each for each in channels if options.channel in (None, each.name, each.label)]
    if options.channel and not named:
        names = (each.name for each in channels)
        raise BadInput(f"{quoted(options.channel)}: {nearest(options.channel, names)}", "--channel")
    return (
        (boards[named[0].board], named[0]) if named else (boards.get(options.board, found[0]), None)
    )


def _tables(
    board: BoardCalibration, channel: ChannelInfo | None, options: argparse.Namespace
) -> list[CalibrationTable]:
    """The named table. Else the channel's own, and of those the ones for a range if it has any."""
    tables = {each.name: each for each in board.tables if each.quantity == options.what}
    if not tables:
        raise BadInput(f"{board.board} measures no {options.what}.")
    if options.table:
        if options.table not in tables:
            raise BadInput(f"{quoted(options.table)}: {nearest(options.table, tables)}", "--table")
        return [tables[options.table]]
    own = [each for each in tables.values() if channel and each.channel == channel.name]
    return [each for each in own if each.span] or own or list(tables.values())


def _watch(client: Client, board: BoardCalibration, seconds: float, run_id: int = 0) -> None:
    ends_s = time.monotonic() + seconds
    while True:
        status = client.status()
        for channel in (each for each in status.channels if each.board == board.board):
            volts, amps = (
                "-" if each is None else f"{each:.4f}"
                for each in (channel.voltage_v, channel.current_a)
            )
            codes = " ".join(f"{each:.0f}" for each in channel.adc_codes)
            show.say(
                f"{channel.label}: codes {codes}  {volts} V  {amps} A  drive {channel.drive_code}"
            )
        for monitor in (each for each in status.monitors if each.board == board.board):
            show.say("  ".join(f"{each.name} {each.code:.0f}" for each in monitor.inputs))
        ended = run_id and all(each.run_id != run_id for each in status.channels)
        if ended or time.monotonic() >= ends_s:
            return
        time.sleep(0.5)


def _show(board: BoardCalibration) -> None:
    when = board.calibrated_unix_s
    rows = [
        (each.name, "  ".join(f"{code:.0f} = {value:.5g}" for code, value in each.points))
        for each in board.tables
    ]
    show.say(f"{board.board}: {f'calibrated {date(when)}' if when else 'as in its board file'}")
    show.say(show.table([*rows, ("leads", f"{board.lead_resistance_ohm:g} Ohm")]))
