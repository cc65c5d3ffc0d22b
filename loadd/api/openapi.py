"""The OpenAPI document, and a page that shows it with no internet."""

import dataclasses
import typing
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter, FastAPI, Request
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response
from pydantic import TypeAdapter

from loadd.api import accounts
from loadd.api.gate import needs
from loadd.api.problems import MEDIA_TYPE, ProblemDocument
from loadd.control.progress import Sample
from loadd.loop.messages import Inject
from loadd.program.battery import Battery
from loadd.program.document import Program
from loadd.program.limits import Limits
from loadd.schema import json_schema
from loadd.service.calibrating import CalibrationEdit
from loadd.service.channels import ChannelEdit
from loadd.service.commands import RunEdit

router = APIRouter(include_in_schema=False)
BODIES = (
    Program, Battery, RunEdit, ChannelEdit, CalibrationEdit, Inject, accounts.Credentials,
    accounts.NewUser, accounts.UserEdit, accounts.NewToken, accounts.Registration,
)  # fmt: skip
_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><title>loadd API</title>
<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">
<link rel="stylesheet" href="/docs/swagger-ui.css"><div id="api"></div>
<script src="/docs/swagger-ui-bundle.js"></script><script src="/docs/start.js"></script></html>"""
_START = 'SwaggerUIBundle({url: "/openapi.json", dom_id: "#api", validatorUrl: null});'
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
)


@router.get("/openapi.json", openapi_extra=needs("viewer"))
def get_document(request: Request) -> JSONResponse:
    return JSONResponse(describe(request.app))


@router.get("/docs", openapi_extra=needs("viewer"))
async def get_page() -> HTMLResponse:
    return HTMLResponse(_PAGE, headers={"Content-Security-Policy": _POLICY})


@router.get("/docs/{name}", openapi_extra=needs("viewer"))
def get_asset(name: Literal["swagger-ui.css", "swagger-ui-bundle.js", "start.js"]) -> Response:
    if name == "start.js":
        return Response(_START, media_type="text/javascript")
    package = find_spec("swagger_ui")  # found, not imported: only its files are wanted
    assert package is not None
    return FileResponse(Path(package.origin or "").parent / "static" / name)


def describe(app: FastAPI) -> dict[str, Any]:
    if not app.openapi_schema:
        document = get_openapi(title=app.title, version=app.version, routes=app.routes)
        components = document["components"]
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        components["schemas"] |= _own_schemas()
        for name in ("HTTPValidationError", "ValidationError"):
            components["schemas"].pop(name, None)
        failure = {"description": "A problem", "content": {MEDIA_TYPE: {"schema": _ref("Error")}}}
        for path in document["paths"].values():
            for operation in path.values():
                operation["responses"].pop("422", None)
                operation["responses"]["default"] = failure
        app.openapi_schema = document
    return app.openapi_schema


def _own_schemas() -> dict[str, Any]:
    schemas = {kind.__name__: json_schema(kind) for kind in BODIES}
    steps = {"type": "array", "minItems": 1, "items": _ref("Step")}
    program = schemas["Program"]
    del program["required"]  # `program` can stand for `steps`
    program["properties"] |= {
        "steps": steps,
        "program": {"type": "string", "description": "A saved or ready program to start from"},
        "battery": {"anyOf": [_ref("Battery"), {"type": "string"}]},
        "start_at": {"type": ["string", "number", "null"], "description": "ISO 8601 or Unix time"},
    }
    repeat = _object(repeat={"type": "integer", "minimum": 1}, steps=steps)
    limited = _object(step={"type": "string"}, limits=json_schema(Limits)) | {"required": ["step"]}
    sample = dataclasses.make_dataclass("Sample", typing.get_type_hints(Sample).items())
    samples, count = {"type": "array", "items": _ref("Sample")}, {"type": "integer"}
    return schemas | {
        "Step": {"anyOf": [{"type": "string"}, repeat, limited]},
        "Sample": TypeAdapter(sample).json_schema(),
        "Samples": _object(run_id=count, total=count, samples=samples),
        "Preview": _object(run=_ref("RunDetail"), samples=samples),
        "Error": TypeAdapter(ProblemDocument).json_schema(),
    }


def _object(**properties: object) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": list(properties)}


def _ref(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}
