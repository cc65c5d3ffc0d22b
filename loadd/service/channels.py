"""The bench's channels: what each can do, what it is called, and whether it is in use."""

from dataclasses import asdict, dataclass, replace
from typing import Annotated

from loadd.boards.board import BoardSpec
from loadd.errors import BadInput, NotFound, quoted
from loadd.program.document import Program
from loadd.program.plan import Plan, make_plan
from loadd.program.ratings import Circuit, Ratings
from loadd.program.steps import Mode
from loadd.schema import Between, nearest
from loadd.store.documents import DocumentStore
from loadd.views import ChannelInfo, CircuitInfo, Saved


@dataclass(frozen=True)
class ChannelEdit:
    label: Annotated[str, Between(1, 40)] | None = None
    enabled: bool | None = None


@dataclass(frozen=True)
class Channel:
    name: str
    board: BoardSpec
    ratings: Ratings
    label: str
    enabled: bool = True

    def plan(self, program: Program) -> Plan:
        program = replace(program, channel=self.name)
        return make_plan(program, self.ratings, self.board.lead_resistance_ohm)

    def info(self) -> ChannelInfo:
        ratings, gains = self.ratings, getattr(self.board, "gains", None)
        return ChannelInfo(
            self.name,
            self.label,
            self.board.name,
            self.enabled,
            ratings.min_voltage_v,
            ratings.max_voltage_v,
            _circuit_info(ratings.discharge),
            _circuit_info(ratings.charge),
            asdict(gains) if gains else None,
        )


class Channels:
    def __init__(self, boards: list[BoardSpec], documents: DocumentStore) -> None:
        self._documents = documents
        self.fit(boards)

    def fit(self, boards: list[BoardSpec]) -> None:
        edits = {each.name: each.body for each in self._documents.all("channel")}
        self.by_name = {
            name: replace(Channel(name, board, ratings, name), **edits.get(name, {}))
            for board in boards
            for name, ratings in zip(board.channels, board.ratings(), strict=True)
        }

    def find(self, name: str | None) -> Channel:
        """By name or label. With neither, the first."""
        channels = self.by_name
        if not channels:
            raise BadInput("This bench only monitors, and has no channel to run on. Add a board.")
        known = {each.label: each for each in channels.values()} | channels
        if name is not None and name not in known:
            raise BadInput(f"{quoted(name)} is no channel. {nearest(name, known)}", "channel")
        return next(iter(channels.values())) if name is None else known[name]

    def edit(self, name: str, edit: ChannelEdit) -> Channel:
        if name not in self.by_name:
            raise NotFound(f"{quoted(name)} is no channel. {nearest(name, self.by_name)}")
        others = [each for each in self.by_name.values() if each.name != name]
        if any(edit.label in (each.name, each.label) for each in others):
            raise BadInput("another channel is called that. Choose another.", "label")
        given = {key: value for key, value in asdict(edit).items() if value is not None}
        channel = replace(self.by_name[name], **given)
        body = {"label": channel.label, "enabled": channel.enabled}
        self._documents.put("channel", Saved(name, body))
        self.by_name = self.by_name | {name: channel}
        return channel


def _circuit_info(circuit: Circuit | None) -> CircuitInfo | None:
    if not circuit:
        return None
    modes = sorted(mode.value for mode in circuit.modes - {Mode.DRIVE})
    return CircuitInfo(modes, circuit.min_current_a, circuit.max_current_a, circuit.fixed_ohm)
