"""SCPI, the original serial protocols, MQTT and the webhook: thin fronts on the service."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from drivers.host import Host
from loadd.service.service import Service


@dataclass
class Links:
    scpi_port: int | None = None
    curve_senders: list[Callable[[int], None]] = field(default_factory=list)

    def send_curve(self, run_id: int) -> None:
        """To every port that speaks the cell analyser's protocol. It returns at once."""
        for send in self.curve_senders:
            send(run_id)


@contextlib.contextmanager
def running(service: Service, host: Host | None = None) -> Iterator[Links]:
    """Start each link that is configured. One that is off costs no import.

    `host` has the serial links' pins, if they are not this computer's.
    """
    settings, links = service.config.settings, Links()
    with contextlib.ExitStack() as stack:
        if settings.scpi.port is not None:
            from loadd.links.scpi.server import serving

            links.scpi_port = stack.enter_context(serving(service, settings.scpi))
        if settings.serial:
            from loadd.links.uart.ports import talking

            links.curve_senders = stack.enter_context(talking(service, settings.serial, host))
        if settings.mqtt.host:
            from loadd.links.mqtt.link import publishing

            stack.enter_context(publishing(service, settings.mqtt))
        if settings.webhook.url:
            from loadd.links.webhook import posting

            stack.enter_context(posting(service, settings.webhook))
        yield links
