"""The system's loadd.toml, as the installer's options would leave it."""

from dataclasses import dataclass
from pathlib import Path

from loadd.boards.catalog import load_boards
from loadd.boards.wiring import boot_lines, check_clashes
from loadd.config.settings import SYSTEM_CONFIG, SYSTEM_DATA, Settings, is_loopback
from loadd.errors import BadInput
from loadd.files import SHIPPED, blaming, decode, parse_toml
from loadd.schema import build
from loadd.system.machine import Machine
from loadd.system.toml_edit import with_key

# Apart, so that a simulated run or calibration is never taken for a measured one.
_DATA = {False: str(SYSTEM_DATA), True: str(SYSTEM_DATA / "sim")}


@dataclass(frozen=True)
class Choices:
    """None leaves a setting as it is."""

    boards: list[str] | None = None
    sim: bool | None = None
    lan: bool | None = None


@dataclass(frozen=True)
class Configured:
    content: bytes
    settings: Settings
    boot_lines: list[str]


def configure(machine: Machine, choices: Choices) -> Configured:
    """Changes nothing. Raises BadInput for a configuration that the daemon would refuse."""
    if (content := machine.read(SYSTEM_CONFIG)) is None:
        content = (SHIPPED / "config/loadd.toml").read_bytes()
    with blaming(SYSTEM_CONFIG):
        changes = _changes(build(Settings, parse_toml(content)), choices)
        text = decode(content)
        for key, value in changes.items():
            text = with_key(text, key, value)
        content = content if text == decode(content) else text.encode()
        settings = build(Settings, parse_toml(content))
    boards = load_boards(settings.boards, machine.at(SYSTEM_CONFIG.parent))
    if settings.sim.enabled:
        return Configured(content, settings, [])
    wirings = {spec.name: spec.wiring() for spec in boards}
    check_clashes(wirings)
    return Configured(content, settings, boot_lines(wirings.values()))


def check_board_names(names: list[str]) -> None:
    for name in names:
        if name.lower().endswith(".toml"):
            raise BadInput(
                f"The service cannot read files from just anywhere. Copy {name} to "
                f"{SYSTEM_CONFIG.parent}/boards/, and give --board {Path(name).stem}."
            )


def _changes(now: Settings, choices: Choices) -> dict[str, object]:
    changes: dict[str, object] = {}
    if choices.boards:
        changes["boards"] = choices.boards
    if choices.sim not in (None, now.sim.enabled):
        changes["sim.enabled"] = choices.sim
    if now.storage.data is None or (
        "sim.enabled" in changes and now.storage.data in _DATA.values()
    ):
        changes["storage.data"] = _DATA[now.sim.enabled if choices.sim is None else choices.sim]
    if choices.lan == is_loopback(now.server.host):
        changes["server.host"] = "0.0.0.0" if choices.lan else "127.0.0.1"
    return changes
