"""`loadd user` and `loadd token`. They work on the database, so they need no login or daemon."""

import argparse
import contextlib
import getpass
import os
import sys
from collections.abc import Iterator
from typing import get_args

from loadd.analysis.reports.tables import date
from loadd.cli import show
from loadd.cli.main import Action
from loadd.cli.options import add_bench, bench_config
from loadd.errors import BadInput
from loadd.service.access import LOCAL
from loadd.service.accounts import Accounts
from loadd.store.database import FILE_NAME, Database
from loadd.views import Role

_ROLES = get_args(Role)


def user(parser: argparse.ArgumentParser) -> Action:
    actions = _actions(
        parser,
        add="make a user; the password is asked for, or read from standard input",
        list="list the users",
        password="set a user's password",
        role="change a user's role",
        remove="remove a user, with their tokens",
    )
    for name in ("add", "password", "role", "remove"):
        actions[name].add_argument("name")
    actions["add"].add_argument(
        "--role", choices=_ROLES, help="default: admin if first, else operator"
    )
    actions["role"].add_argument("role", choices=_ROLES)
    return _user


def _user(options: argparse.Namespace) -> int:
    with _accounts(options) as accounts:
        match options.what:
            case "add":
                role: Role = options.role or ("operator" if accounts.users() else "admin")
                accounts.add(options.name, role, _password())
            case "password":
                accounts.change(accounts.user(options.name).name, password=_password())
            case "role":
                accounts.change(options.name, options.role)
            case "remove":
                accounts.remove(options.name)
        show.say(show.table([("User", "Role"), *((u.name, u.role) for u in accounts.users())]))
    return 0


def token(parser: argparse.ArgumentParser) -> Action:
    actions = _actions(
        parser, add="print a new token for a user", list="list the tokens", revoke="end a token"
    )
    actions["add"].add_argument("user")
    actions["add"].add_argument("--label", default="", help="what it is for")
    actions["revoke"].add_argument("id", type=int)
    return _token


def _token(options: argparse.Namespace) -> int:
    with _accounts(options) as accounts:
        if options.what == "add":
            print(accounts.add_token(options.user, options.label[:200])[1])
            return 0
        if options.what == "revoke":
            accounts.revoke(options.id, LOCAL)
        rows = [(t.id, t.user, date(t.created_unix_s), t.label) for t in accounts.tokens()]
        show.say(show.table([("Token", "User", "Made", "Label"), *rows]))
    return 0


def _actions(parser: argparse.ArgumentParser, **helps: str) -> dict[str, argparse.ArgumentParser]:
    group = parser.add_subparsers(dest="what", metavar="ACTION", required=True)
    actions = {name: group.add_parser(name, help=text) for name, text in helps.items()}
    for each in actions.values():
        add_bench(each)
    return actions


@contextlib.contextmanager
def _accounts(options: argparse.Namespace) -> Iterator[Accounts]:
    folder = bench_config(options).data_folder
    print(f"Using {folder / FILE_NAME}", file=sys.stderr)
    if os.geteuid() == 0 and folder.exists() and (owner := folder.stat()).st_uid:
        os.setegid(owner.st_gid)  # a file of root's would lock the daemon out
        os.seteuid(owner.st_uid)
    with contextlib.closing(Database(folder)) as database:
        yield Accounts(database)


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline(1000).rstrip("\r\n")
    if (first := getpass.getpass("Password: ")) != getpass.getpass("Again: "):
        raise BadInput("The two passwords differ. Try again.")
    return first
