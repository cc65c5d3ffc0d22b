"""Serves the page. Without a login, only the login page and the files in `open/` are served."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse

from loadd.api.gate import needs
from loadd.errors import NotFound, quoted

router = APIRouter(include_in_schema=False)
_STATIC = Path(__file__).with_name("static")
_LOGIN = _STATIC / "login.html"
# Spelt out, because a browser refuses a module of the wrong type and systems' tables differ.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@router.get("/", openapi_extra=needs("anyone"))
async def get_web_page(request: Request) -> FileResponse:
    if request.state.actor:
        return FileResponse(_STATIC / "index.html")
    return FileResponse(_LOGIN, 401, {"WWW-Authenticate": "Bearer"})


@router.get("/login", openapi_extra=needs("anyone"))
async def get_login_page() -> FileResponse:
    return FileResponse(_LOGIN)


@router.get("/static/open/{name}", openapi_extra=needs("anyone"))
async def get_open_file(name: str) -> FileResponse:
    return _file(f"open/{name}")


@router.get("/static/{name:path}", openapi_extra=needs("viewer"))
async def get_static_file(name: str) -> FileResponse:
    return _file(name)


def _file(name: str) -> FileResponse:
    if not (path := _files().get(name)):
        raise NotFound(f"The page has no file {quoted(name)}. Reload the page.")
    return FileResponse(path, media_type=_TYPES[path.suffix])


@cache
def _files() -> dict[str, Path]:
    """A request picks from this table, and is never made into a path."""
    own = (path for path in _STATIC.rglob("*") if path.suffix in _TYPES)
    package = find_spec("uplot")  # found, not imported: it would load numpy
    assert package is not None
    uplot = Path(package.origin or "").with_name("static")
    return {path.relative_to(_STATIC).as_posix(): path for path in own} | {
        "uplot.js": uplot / "uPlot.iife.js",
        "uplot.css": uplot / "uPlot.min.css",
    }
