"""`loadd doctor`."""

import argparse
import os
from collections.abc import Iterator
from functools import partial

from loadd.cli import show
from loadd.cli.main import Action
from loadd.cli.options import add_bench, add_daemon, add_json, bench_config
from loadd.client import Client
from loadd.config.settings import SYSTEM_CONFIG, Server
from loadd.system.doctor import examine, from_daemon
from loadd.system.findings import Finding
from loadd.system.machine import Machine
from loadd.system.release import is_installed_copy
from loadd.system.unit import become_service
from loadd.views import Status

_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def doctor(parser: argparse.ArgumentParser) -> Action:
    add_bench(parser)
    add_daemon(parser)
    add_json(parser)
    return _doctor


def _doctor(options: argparse.Namespace) -> int:
    found = []
    for finding in _findings(options):
        found.append(finding)
        if not options.json:
            show.say(f"{finding.result:<8} {finding.check:<26} {finding.detail}")
            if finding.remedy:
                show.say(f"{'':<35} -> {finding.remedy}")
    failed = sum(each.result == "failed" for each in found)
    if options.json:
        show.print_json({"ok": not failed, "checks": found})
    else:
        print(f"{failed} of {len(found)} checks failed." if failed else "No check failed.")
    return 1 if failed else 0


def _findings(options: argparse.Namespace) -> Iterator[Finding]:
    if url := options.url or options.global_url or os.environ.get("LOADD_URL"):
        return from_daemon(partial(_status, url, options.token))  # it may be on another computer
    config = bench_config(options)
    as_installed = config.path == SYSTEM_CONFIG and not (options.board or options.data)
    if os.geteuid() == 0 and is_installed_copy() and as_installed:
        become_service()  # root would pass every check of a permission
    ask = partial(_status, _local_url(config.settings.server), options.token)
    return examine(config, ask, Machine(dry_run=True))


def _local_url(server: Server) -> str:
    host = _WILDCARDS.get(server.host, server.host)
    scheme = "https" if server.tls_certificate else "http"
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{server.port}"


def _status(url: str, token: str | None) -> Status:
    with Client(url, token) as client:
        return client.status()
