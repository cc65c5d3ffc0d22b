"""The links' tables in loadd.toml. Each link is off until its first key is given."""

import ipaddress
import re
from dataclasses import dataclass, field
from typing import Annotated, Literal
from urllib.parse import urlsplit

from loadd.boards.wiring import Pin
from loadd.errors import BadInput, quoted
from loadd.program.limits import Limits
from loadd.schema import Between

Port = Annotated[int, Between(0, 65_535)]
PathText = Annotated[str, Between(1, 4096)]
Secret = Annotated[str, Between(1, 4096)]


@dataclass(frozen=True)
class Scpi:
    port: Port | None = None
    allow: tuple[str, ...] = ()  # addresses or networks that may connect, beside loopback
    channel: str | None = None  # None: the first
    stop_on_disconnect: bool = False
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        for index, text in enumerate(self.allow):
            try:
                ipaddress.ip_network(text, strict=False)
            except ValueError:
                raise BadInput(
                    f"{quoted(text)} is no address. Write it as 192.168.1.20 or 192.168.1.0/24.",
                    f"allow[{index}]",
                ) from None


@dataclass(frozen=True)
class Serial:
    device: PathText
    protocol: Literal["load-12v", "cell-analyser", "string-monitor", "pwm-load"]
    baud: Annotated[int, Between(300, 4_000_000)] = 9600
    channel: str | None = None  # None: the first
    board: str | None = None  # the string monitor's; None: the first
    rs485_pin: Pin | None = None  # high while sending
    rs485_rts: bool = False  # the kernel raises RTS while sending
    cut_off_v: Annotated[float, Between(0.001, 1000)] = 11.2  # these two end a frame's run
    max_ah: Annotated[float, Between(1e-6, 100_000)] = 250.0
    report: Literal["table", "text"] = "table"  # these three shape the PWM load's reports
    period_s: Annotated[float, Between(0.1, 86_400)] = 2.0
    separator: Annotated[str, Between(1, 4)] = ";"

    def __post_init__(self) -> None:
        if self.rs485_rts and self.rs485_pin is not None:
            raise BadInput("one line sets the direction. Remove it or rs485_pin.", "rs485_rts")


@dataclass(frozen=True)
class Mqtt:
    host: str | None = None
    port: Annotated[int, Between(1, 65_535)] | None = None  # None: 1883, or 8883 with TLS
    name: str | None = None  # of this bench; None: made from the computer and the data folder
    prefix: str = "loadd"
    period_s: Annotated[float, Between(0.1, 3600)] = 2.0
    commands: bool = False
    discovery: bool = True
    discovery_prefix: str = "homeassistant"
    username: str | None = None
    password: Secret | None = field(default=None, repr=False)
    tls: bool = False
    tls_ca: PathText | None = None  # None: the system's authorities
    tls_certificate: PathText | None = None
    tls_key: PathText | None = None

    def __post_init__(self) -> None:
        if self.host is not None and not _is_host(self.host):
            raise BadInput("give a name or an address alone, such as 'broker.local'.", "host")
        if self.name is not None and not re.fullmatch(r"[\w-]+", self.name, re.ASCII):
            raise BadInput("use only letters, digits, '_' and '-'.", "name")
        for key in ("prefix", "discovery_prefix"):
            if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", getattr(self, key)):
                raise BadInput("give a topic with no wildcards, such as 'lab/loadd'.", key)
        for key, needed in (
            ("password", "username"),
            ("tls_ca", "tls"),
            ("tls_certificate", "tls"),
            ("tls_key", "tls_certificate"),
        ):
            if getattr(self, key) and not getattr(self, needed):
                raise BadInput(f"has no effect without {needed}. Set that too.", key)


@dataclass(frozen=True)
class Webhook:
    url: Secret | None = field(default=None, repr=False)
    token: Secret | None = field(default=None, repr=False)  # sent as a bearer token
    timeout_s: Annotated[float, Between(0.1, 120)] = 5.0
    retries: Annotated[int, Between(0, 10)] = 3

    def __post_init__(self) -> None:
        if self.url is not None and not _is_web_address(self.url):
            raise BadInput("give a whole address, such as 'https://example.org/hook'.", "url")
        if self.token and not re.fullmatch(r"[!-~]+", self.token):
            raise BadInput("use only ASCII characters, and no spaces.", "token")


def _is_host(text: str) -> bool:
    try:
        return bool(ipaddress.ip_address(text))
    except ValueError:
        return bool(re.fullmatch(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?", text, re.ASCII))


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        sound = parts.scheme in ("http", "https") and parts.port != 0 and text.isprintable()
        return sound and _is_host(parts.hostname or "")
    except ValueError:
        return False
