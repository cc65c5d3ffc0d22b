"""loadd.toml. config/loadd.toml explains every key."""

import ipaddress
import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

from loadd.boards.catalog import DEFAULT_BOARD
from loadd.config.links import Mqtt, PathText, Port, Scpi, Serial, Webhook
from loadd.files import blaming, read_document
from loadd.schema import Between, build
from loadd.sim.settings import SimSettings

SYSTEM_CONFIG = Path("/etc/loadd/loadd.toml")
SYSTEM_DATA = Path("/var/lib/loadd")
DEFAULT_PORT = 8470


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


@dataclass(frozen=True)
class Server:
    host: str = "127.0.0.1"
    port: Port = DEFAULT_PORT
    auth: bool = False  # a login is always needed on any address but loopback
    tls_certificate: PathText | None = None
    tls_key: PathText | None = None
    max_upload_mb: Annotated[int, Between(1, 4000)] = 250

    @property
    def login_needed(self) -> bool:
        return self.auth or not is_loopback(self.host)


@dataclass(frozen=True)
class Storage:
    data: PathText | None = None
    commit_period_s: Annotated[float, Between(0.1, 600)] = 5.0


@dataclass(frozen=True)
class Monitor:
    log_period_s: Annotated[float, Between(1, 86_400)] = 60.0
    keep_days: Annotated[float, Between(0.001, 36_500)] = 90.0


@dataclass(frozen=True)
class Realtime:
    priority: Annotated[int, Between(0, 99)] = 60  # 0 asks for none
    cpu: Annotated[int, Between(0, 255)] | None = None


@dataclass(frozen=True)
class Gpio:
    chip: Annotated[int, Between(0, 63)] | None = None  # None: found by its label


@dataclass(frozen=True)
class Settings:
    boards: Annotated[tuple[PathText, ...], Between(1, 16)] = (DEFAULT_BOARD,)
    server: Server = field(default_factory=Server)
    storage: Storage = field(default_factory=Storage)
    monitor: Monitor = field(default_factory=Monitor)
    realtime: Realtime = field(default_factory=Realtime)
    gpio: Gpio = field(default_factory=Gpio)
    scpi: Scpi = field(default_factory=Scpi)
    serial: Annotated[tuple[Serial, ...], Between(0, 16)] = ()
    mqtt: Mqtt = field(default_factory=Mqtt)
    webhook: Webhook = field(default_factory=Webhook)
    sim: SimSettings = field(default_factory=SimSettings)


@dataclass(frozen=True)
class Config:
    settings: Settings = field(default_factory=Settings)
    path: Path | None = None  # of the file, if there is one

    @property
    def folder(self) -> Path | None:
        """Where the user's own boards, batteries and programs are."""
        return self.path.parent if self.path else None

    @property
    def data_folder(self) -> Path:
        if data := self.settings.storage.data:
            return self.resolve(data)
        home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
        # Simulated runs must never mix with measured ones by accident.
        return home / ("loadd-sim" if self.settings.sim.enabled else "loadd")

    def resolve(self, path: str) -> Path:
        """A relative path in the file starts from the file's folder."""
        return ((self.folder or Path()) / Path(path).expanduser()).absolute()

    def with_boards(self, names: list[str] | None) -> "Config":
        """From the command line, where a path starts from the working directory."""
        boards = [
            str(Path(each).absolute()) if each.lower().endswith(".toml") else each
            for each in names or ()
        ]
        checked = build(Settings, {"boards": boards or self.settings.boards}).boards
        return replace(self, settings=replace(self.settings, boards=checked))

    def with_options(self, section: str, **options: object) -> "Config":
        """Lay the command-line options that were given over one section."""
        values = {name: value for name, value in options.items() if value is not None}
        current = getattr(self.settings, section)
        checked = build(type(current), values, section)
        changed = replace(current, **{name: getattr(checked, name) for name in values})
        return replace(self, settings=replace(self.settings, **{section: changed}))


def config_path(given: Path | None = None) -> Path | None:
    if named := given or os.environ.get("LOADD_CONFIG"):
        return Path(named).absolute()
    return SYSTEM_CONFIG if SYSTEM_CONFIG.exists() else None


def load_config(given: Path | None = None) -> Config:
    """From the given file, else $LOADD_CONFIG, else the system's file, else the defaults."""
    if not (path := config_path(given)):
        return Config()
    with blaming(path):
        return Config(build(Settings, read_document(path)), path)
