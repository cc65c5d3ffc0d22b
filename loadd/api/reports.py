"""Answers about a battery."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse

from loadd.analysis.reports.battery import BatteryReport, make_battery_report
from loadd.analysis.reports.page import report_page
from loadd.analysis.reports.run import Report, make_report
from loadd.api.gate import Bench, needs
from loadd.api.runs import RunId
from loadd.errors import NotFound, quoted
from loadd.store.runs import Search

router = APIRouter(prefix="/api/v1", tags=["reports"])
_MOST_RUNS = 1000
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"


@router.get("/runs/{id}/report", openapi_extra=needs("viewer"))
def get_report(bench: Bench, id: RunId) -> Report:
    """What a run found, with a verdict where it allows one."""
    return make_report(bench.history.get(id), bench.history.results(id))


@router.get("/runs/{id}/report.html", response_class=HTMLResponse, openapi_extra=needs("viewer"))
def get_report_page(bench: Bench, id: RunId) -> HTMLResponse:
    """The report and its chart, as one printable file."""
    page = report_page(get_report(bench, id), bench.history.thinned(id, 3000)[1])
    return HTMLResponse(page, headers={"Content-Security-Policy": _POLICY})


@router.get("/battery-report", openapi_extra=needs("viewer"))
def get_battery_report(
    bench: Bench, name: Annotated[str, Query(min_length=1, max_length=200)]
) -> BatteryReport:
    """A battery's capacity over its latest 1000 runs, and a Peukert fit."""
    history = bench.history
    if not (runs := history.find(Search(battery=name), _MOST_RUNS).runs):
        raise NotFound(f"No run has the battery {quoted(name)}. Give it as battery.name in a run.")
    return make_battery_report(name, (make_report(run, history.results(run.id)) for run in runs))
