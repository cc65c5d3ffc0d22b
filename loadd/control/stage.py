"""A channel's power stage, as the controller sees it. Each board supplies the parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from loadd.control.pid import Gains
from loadd.control.signals import Cause, Drive, Reading
from loadd.program.ratings import Ratings
from loadd.program.steps import Direction


class Regulator(Protocol):
    """Turns a wanted current, as a magnitude, into a drive."""

    @property
    def settled(self) -> bool:
        """Whether the last reading was at the target, and showed the last large move."""

    @property
    def calm(self) -> bool:
        """Whether so little is changing that a longer tick would do."""

    def begin(self, gains: Gains | None) -> None:
        """A run starts: forget what the last one taught. None means the board's gains."""

    def retune(self, gains: Gains) -> None: ...

    def update(self, target_a: float, reading: Reading) -> Drive: ...

    def fixed(self, share: float) -> Drive:
        """An unregulated drive, from 0 to 1."""

    def idle(self, reading: Reading, path: int) -> None:
        """A tick with the output off, and the relays at `path`."""


class StageGuard(Protocol):
    """Protects a part that only this kind of board has."""

    def check(self, reading: Reading, drive: Drive) -> Cause | None: ...


@dataclass(frozen=True)
class Stage:
    ratings: Ratings
    regulators: Mapping[Direction, Regulator]
    guards: Sequence[StageGuard] = ()
