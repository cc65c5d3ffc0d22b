"""The application: every route behind the one gate."""

from collections.abc import Sequence

from fastapi import APIRouter, Depends, FastAPI

from loadd import __version__
from loadd.api import (
    accounts,
    bench,
    calibration,
    library,
    metrics,
    offline,
    openapi,
    panel,
    reports,
    runs,
    samples,
    stream,
)
from loadd.api.gate import SameSite, admit
from loadd.api.problems import add_handlers
from loadd.api.throttle import Throttle
from loadd.service.service import Service

_PARTS = (
    bench, stream, runs, samples, reports, offline, library, calibration, accounts, panel,
    metrics, openapi,
)  # fmt: skip
ROUTERS = tuple(part.router for part in _PARTS)


def create_app(
    service: Service | None, login_needed: bool, more: Sequence[APIRouter] = ()
) -> FastAPI:
    """With no service, it can only describe itself."""
    app = FastAPI(
        title="loadd",
        version=__version__,
        openapi_url=None,  # the built-in routes would pass by the gate
        dependencies=[Depends(admit)],
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
    )
    app.state.service, app.state.login_needed = service, login_needed
    app.state.throttle, app.state.streams, app.state.closing = Throttle(), 0, False
    app.state.sim_panels = {}
    for router in (*ROUTERS, *more):
        app.include_router(router)
    add_handlers(app)
    app.add_middleware(SameSite, login_needed=login_needed)
    return app
