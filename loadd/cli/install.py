"""`loadd install`. It must import nothing but the standard library: it runs before pip has."""

import argparse
import os
import socket
import sys

from loadd.boards.catalog import DEFAULT_BOARD
from loadd.cli.main import Action
from loadd.config.settings import SYSTEM_CONFIG, SYSTEM_DATA, Server, is_loopback
from loadd.errors import BadInput, Forbidden, Unavailable
from loadd.files import named_files
from loadd.system import install as installer
from loadd.system.choices import Choices, check_board_names, configure
from loadd.system.machine import Machine


def install(parser: argparse.ArgumentParser) -> Action:
    either = argparse.BooleanOptionalAction
    parser.add_argument(
        "--board", action="append", metavar="NAME", help="a board that is fitted; may be repeated"
    )
    parser.add_argument("--sim", action=either, help="serve a simulated bench")
    parser.add_argument("--lan", action=either, help="listen on the network, behind a login")
    parser.add_argument(
        "--admin",
        metavar="NAME",
        help="make this admin; the password is asked for, or read from standard input",
    )
    parser.add_argument("--dry-run", action="store_true", help="only say what would be done")
    parser.add_argument(
        "--undo", action="store_true", help="remove loadd, but keep its configuration and data"
    )
    return _install


def _install(options: argparse.Namespace) -> int:
    if os.geteuid() and not options.dry_run:
        raise Forbidden("Only root can change the system. Use sudo, or look first with --dry-run.")
    os.umask(0o022)  # the service's user must be able to read what root installs
    try:
        return carry_out(options, Machine(options.dry_run))
    except OSError as error:
        raise Unavailable(
            f"{error.filename or 'A file'} cannot be used ({error.strerror}). Check the disk and "
            "its permissions, and run this again."
        ) from None


def carry_out(options: argparse.Namespace, machine: Machine) -> int:
    if options.undo:
        return _undo(options, machine)
    configured = configure(machine, _choices(options, machine))
    server = configured.settings.server
    outcome = installer.install(machine, configured)
    for warning in outcome.warnings:
        print(f"Warning: {warning}")
    try:
        _add_admin(options.admin, server, machine)
    finally:
        _conclude(outcome, server, machine)
    return 0


def _undo(options: argparse.Namespace, machine: Machine) -> int:
    if any(each is not None for each in (options.board, options.sim, options.lan, options.admin)):
        raise BadInput("--undo goes with no option but --dry-run. Leave the others out.")
    needs_reboot = installer.undo(machine)
    if machine.dry_run:
        print("This was a dry run: nothing has been changed.")
    elif not machine.changes:
        print("loadd is not installed.")
    else:
        print(f"loadd is removed. {SYSTEM_CONFIG.parent}, {SYSTEM_DATA} and their user are kept.")
        if needs_reboot:
            print("Disconnect any battery, then reboot: its pins are no longer held low at boot.")
    return 0


def _choices(options: argparse.Namespace, machine: Machine) -> Choices:
    """Only a first install asks questions, and only at a terminal."""
    boards, lan = options.board, options.lan
    if _can_ask(machine) and machine.read(SYSTEM_CONFIG) is None:
        if not boards:
            print(f"Boards: {', '.join(named_files('boards'))}")
            boards = _ask(f"Which is fitted? [{DEFAULT_BOARD}]").replace(",", " ").split()
        if lan is None:
            lan = _ask("Listen on the network, behind a login? [y/N]").lower() in ("y", "yes")
    check_board_names(boards or [])
    return Choices(boards, options.sim, lan)


def _add_admin(name: str | None, server: Server, machine: Machine) -> None:
    if not name and not server.login_needed:
        return
    # Even a list would make the database.
    listed = "" if machine.dry_run else machine.ask(installer.COMMAND, "user", "list")
    users = [line.split()[0].lower() for line in (listed or "").splitlines()[1:]]
    if not name and not users and _can_ask(machine):
        name = _ask("Name of the first admin? [admin]") or "admin"
    if name and name.lower() not in users:
        try:
            machine.run(installer.COMMAND, "user", "add", "--role=admin", name, with_input=True)
        except Unavailable:
            raise Unavailable(f"No admin was made. Run 'sudo loadd user add {name}'.") from None
    elif not users and not machine.dry_run:
        print("Nobody can log in yet. Run 'sudo loadd user add NAME'.")


def _conclude(outcome: installer.Outcome, server: Server, machine: Machine) -> None:
    if machine.dry_run:
        print("A reboot would be needed.\n" * outcome.needs_reboot, end="")
        print("This was a dry run: nothing has been changed.")
        return
    print("loadd is installed." if machine.changes else "loadd is up to date.", end=" ")
    print(f"It {'serves' if outcome.running else 'will serve'} {_url(server)}")
    if outcome.needs_reboot:
        print("A reboot is needed, for config.txt: 'sudo reboot'. Then run 'sudo loadd doctor'.")
    elif not outcome.running:
        print("systemd is not running here, so the service starts at the next boot.")


def _url(server: Server) -> str:
    host = f"[{server.host}]" if ":" in server.host else server.host
    if server.host in ("0.0.0.0", "::"):
        host = f"{socket.gethostname().partition('.')[0]}.local"
    url = f"{'https' if server.tls_certificate else 'http'}://{host}:{server.port}"
    return url + " (on this computer only; --lan opens it)" * is_loopback(server.host)


def _can_ask(machine: Machine) -> bool:
    return not machine.dry_run and sys.stdin is not None and sys.stdin.isatty()


def _ask(question: str) -> str:
    try:
        return input(f"{question} ").strip()
    except EOFError:
        return ""
