"""Opens every board's panel."""

import contextlib
from collections.abc import Callable, Iterator

from loadd.service.service import Service
from loadd.sim.panel import SimPanel


@contextlib.contextmanager
def running(
    service: Service, address: str, send_curve: Callable[[int], object] | None
) -> Iterator[dict[str, SimPanel]]:
    yield {}
