"""The one place that decides who gets in. A route that names no role is refused."""

import asyncio
import re
from collections.abc import Callable
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Request
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from loadd.api.problems import problem
from loadd.config.settings import is_loopback
from loadd.errors import Forbidden, quoted
from loadd.service.access import LOCAL, Actor
from loadd.service.service import Service
from loadd.views import Role

COOKIE = "loadd_login"
CSRF_HEADER = "X-Requested-With"
_ROLE_KEY = "x-role"
_SAFE_METHODS = ("GET", "HEAD")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def needs(role: Role | Literal["anyone"], **openapi: Any) -> dict[str, Any]:
    """For a route's `openapi_extra`, so that the document and the gate cannot disagree."""
    security: list[dict[str, list[str]]] = [] if role == "anyone" else [{"token": []}, {}]
    return {_ROLE_KEY: role, "security": security, **openapi}


async def admit(request: Request) -> None:
    """The application's own dependency, so it runs before every route."""
    role = (getattr(request.scope["route"], "openapi_extra", None) or {}).get(_ROLE_KEY)
    if not role:
        raise Forbidden("This route names no role, so nobody may use it.")
    request.state.actor = actor = await _identify(request)
    if role == "anyone":
        return
    if not actor:
        raise HTTPException(
            401,
            "That token is unknown or revoked. " * ("authorization" in request.headers)
            + "Log in, or send 'Authorization: Bearer TOKEN' with a token from 'loadd token add'.",
            {"WWW-Authenticate": "Bearer"},
        )
    actor.require(role)


async def is_still_admitted(request: Request) -> bool:
    """For a response that outlasts its login."""
    return await _identify(request) is not None


async def _identify(request: Request) -> Actor | None:
    if not request.app.state.login_needed:
        return LOCAL
    scheme, _, secret = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        secret = request.cookies.get(COOKIE, "")
        # Another site cannot make a browser add a header, and no CORS request is ever granted.
        proven = CSRF_HEADER in request.headers or "origin" in request.headers
        if secret and request.method not in _SAFE_METHODS and not proven:
            raise Forbidden(f"With a login cookie, also send the header '{CSRF_HEADER}: loadd'.")
    if not secret:
        return None
    service: Service = request.app.state.service
    return await asyncio.to_thread(service.accounts.identify, secret.strip())


def _from_request(read: Callable[[Request], Any]) -> Any:
    async def dependency(request: Request) -> Any:  # async, so that it costs no thread
        return read(request)

    return Depends(dependency)


Caller = Annotated[Actor, _from_request(lambda request: request.state.actor)]
Bench = Annotated[Service, _from_request(lambda request: request.app.state.service)]


class SameSite:
    """Keeps a web page elsewhere from using a browser to reach the daemon."""

    def __init__(self, app: ASGIApp, login_needed: bool) -> None:
        self._app = app
        self._login_needed = login_needed

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (problem(403, refusal) if refusal else self._app)(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        if not self._login_needed and not is_loopback(re.sub(r":\d+$", "", host)):
            return (
                f"The Host {quoted(host)} is not this computer. Use http://127.0.0.1, or start "
                "the daemon with --auth."
            )
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            return (
                f"The Origin {quoted(origin)} is another site, which may not use this daemon. "
                "Use its own page, or a script."
            )
        return None
