"""Request bodies: bounded, and checked by the same code as files, whatever their content type."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request

from loadd.files import MOST_BYTES, parse_json, parse_toml


async def chunks(request: Request, most_bytes: int, remedy: str) -> AsyncIterator[bytes]:
    """A body that declares too great a length is refused before any of it is read."""
    refusal = HTTPException(413, f"The body is larger than {most_bytes:,} bytes. {remedy}")
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise refusal
    count = 0
    async for chunk in request.stream():
        if (count := count + len(chunk)) > most_bytes:
            raise refusal
        yield chunk


async def _document(request: Request) -> Any:
    data = b"".join([chunk async for chunk in chunks(request, MOST_BYTES, "Shorten it.")])
    return (
        parse_toml(data) if "toml" in request.headers.get("content-type", "") else parse_json(data)
    )


Document = Annotated[Any, Depends(_document)]


def takes(name: str, example: object) -> dict[str, Any]:
    """Describes a `Document` in OpenAPI. `name` is one of `openapi.BODIES`."""
    content = {"schema": {"$ref": f"#/components/schemas/{name}"}, "example": example}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}
