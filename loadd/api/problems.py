"""Every error as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from loadd.errors import BadInput, Forbidden, LoaddError, NotFound, NotNow

MEDIA_TYPE = "application/problem+json"
_STATUSES = {BadInput: 422, NotNow: 409, NotFound: 404, Forbidden: 403}
_REMEDIES = {
    404: "There is no such route. /docs lists them.",
    405: "This route does not take that method. /docs lists the ones it does.",
}
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ProblemDocument:
    type: str
    title: str
    status: int
    detail: str
    field: str | None = None  # where in the request, as in `steps[2]`


def problem(
    status: int, detail: str, field: str = "", headers: Mapping[str, str] | None = None
) -> JSONResponse:
    detail = detail.encode(errors="replace").decode()
    body = vars(
        ProblemDocument("about:blank", HTTPStatus(status).phrase, status, detail, field or None)
    )
    return JSONResponse(body, status, headers, MEDIA_TYPE)


def add_handlers(app: FastAPI) -> None:
    for kind in (LoaddError, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> JSONResponse:
    match error:
        case LoaddError():
            return problem(_STATUSES.get(type(error), 503), str(error), getattr(error, "field", ""))
        case HTTPException(status_code=status):
            plain = error.detail == HTTPStatus(status).phrase
            detail = _REMEDIES.get(status, error.detail) if plain else error.detail
            return problem(status, detail, headers=error.headers)
        case RequestValidationError():
            first = error.errors()[0]
            field = ".".join(map(str, first["loc"][1:]))
            return problem(
                422, f"{field}: {first['msg']}. Correct it; /docs has the ranges.", field
            )
        case ClientDisconnect():
            return problem(400, "The request was cut short. Send it again.")
    _log.error("%s %r failed.", request.method, request.url.path)
    return problem(500, "loadd has a bug here. Its log has the details; please report them.")
