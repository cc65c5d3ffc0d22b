"""A run's measurements."""

import json
import math
from collections.abc import Iterable
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from loadd.analysis.export import Dialect, export_csv, file_name
from loadd.api.gate import Bench, needs
from loadd.api.runs import RunId
from loadd.control.progress import Sample

router = APIRouter(prefix="/api/v1", tags=["samples"])
Seconds = Annotated[float | None, Query(allow_inf_nan=False)]


def described(name: str) -> dict[int | str, dict[str, Any]]:
    """For a response that is encoded here: checking thousands of samples would be slow."""
    schema = {"$ref": f"#/components/schemas/{name}"}
    return {200: {"content": {"application/json": {"schema": schema}}}}


def as_objects(samples: Iterable[Sample]) -> list[dict[str, Any]]:
    return [each._asdict() for each in samples]


def as_json(body: object) -> Response:
    return Response(json.dumps(body, separators=(",", ":")), media_type="application/json")


@router.get("/runs/{id}/samples", responses=described("Samples"), openapi_extra=needs("viewer"))
def get_samples(
    bench: Bench,
    id: RunId,
    max_points: Annotated[int, Query(ge=1, le=20_000)] = 2000,
    from_s: Seconds = None,
    to_s: Seconds = None,
    first_seq: Annotated[int | None, Query(ge=0, le=2**53)] = None,
) -> Response:
    """Samples between two test times, thinned so that peaks and dips survive.

    With `first_seq`, instead the next `max_points` samples from that one on, counted from 0.
    """
    if first_seq is None:
        span_s = (-math.inf if from_s is None else from_s, math.inf if to_s is None else to_s)
        total, samples = bench.history.thinned(id, max_points, *span_s)
    else:
        samples = list(islice(bench.history.samples(id, first_seq), max_points))
        total = len(samples)
    return as_json({"run_id": id, "total": total, "samples": as_objects(samples)})


@router.get(
    "/runs/{id}/export.csv",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/csv": {}}}},
    openapi_extra=needs("viewer"),
)
def export_run(bench: Bench, id: RunId, dialect: Dialect = "bdf") -> StreamingResponse:
    """Every sample, in the Battery Data Format or for a European Excel."""
    name = file_name(bench.history.get(id), dialect)
    return StreamingResponse(
        export_csv(bench.history.samples(id), dialect),
        media_type="text/csv",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )
