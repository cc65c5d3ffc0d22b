"""`loadd report`."""

import argparse
from pathlib import Path

from loadd.analysis.reports import tables
from loadd.analysis.reports.battery import BatteryReport
from loadd.analysis.reports.run import Report
from loadd.cli import show
from loadd.cli.history import add_run, chosen_run
from loadd.cli.main import Action
from loadd.cli.options import add_json, connect, naming_file


def report(parser: argparse.ArgumentParser) -> Action:
    add_run(parser)
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--battery", metavar="NAME", help="this battery over all its runs")
    instead.add_argument("--html", type=Path, metavar="FILE", help="also save a printable page")
    add_json(parser)
    return _report


def _report(options: argparse.Namespace) -> int:
    with connect(options) as client:
        if options.battery:
            query = {"name": options.battery}
            battery = client.call(BatteryReport, "GET", "/battery-report", params=query)
            show.print_json(battery) if options.json else show.say(_battery_text(battery))
            return 0
        path = f"/runs/{chosen_run(client, options)}/report"
        found = client.call(Report, "GET", path)
        if options.html:
            with naming_file(options.html):
                client.download(f"{path}.html", options.html)
    show.print_json(found) if options.json else show.say(_run_text(found))
    return 0


def _run_text(found: Report) -> str:
    parts = [f"{tables.headline(found.run)}\n{show.table(tables.report_facts(found))}"]
    if len(found.cycles) > 1:
        parts.append(show.table(tables.cycle_rows(found.cycles)))
    if len(found.steps) > 1:
        parts.append(show.table(tables.step_rows(found.steps)))
    return "\n\n".join(parts)


def _battery_text(battery: BatteryReport) -> str:
    exponent = f"{battery.peukert.exponent:.3f}" if battery.peukert else "none"
    tests = show.table(tables.battery_rows(battery))
    if not battery.tests:
        tests = (
            "None of its runs emptied it or measured its resistance. 'loadd report RUN' says why."
        )
    return f"{battery.name}\n{tests}\nPeukert exponent: {exponent}. {battery.peukert_reason}"
