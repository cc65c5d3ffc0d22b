"""SCPI, the original serial protocols, MQTT and the webhook: thin fronts on the service."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from loadd.service.service import Service


@dataclass
class Links:
    scpi_port: int | None = None
    pin_factory: Callable[[], Any] | None = None  # of the serial links' pins
    curve_senders: list[Callable[[int], None]] = field(default_factory=list)

    def send_curve(self, run_id: int) -> None:
        """To every port that speaks the cell analyser's protocol. It returns at once."""
        for send in self.curve_senders:
            send(run_id)


@contextlib.contextmanager
def running(service: Service) -> Iterator[Links]:
    """Start each link that is configured. One that is off costs no import."""
    yield Links()
