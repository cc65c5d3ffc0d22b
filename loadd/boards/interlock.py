"""The relays between a charger's slots and its circuits.

A slot is on one circuit at most, and a circuit has one slot at most. Contacts are slower than
their coils, so both stay taken until a relay has had time to open.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from drivers.lines import OutputLine
from loadd.program.steps import Direction


@dataclass
class Claim:
    slot: int
    way: Direction
    closed: bool = False
    leaving: bool = False
    moved_s: float = -math.inf


class Interlock:
    def __init__(
        self,
        relays: Sequence[Mapping[Direction, OutputLine]],
        relay_s: float,
        now_s: Callable[[], float],
    ) -> None:
        self._relays = relays
        self._relay_s = relay_s
        self._now_s = now_s
        self._claims: list[Claim] = []

    def of_slot(self, slot: int) -> Claim | None:
        return next((each for each in self._claims if each.slot == slot), None)

    def of_circuit(self, way: Direction) -> Claim | None:
        return next((each for each in self._claims if each.way is way), None)

    def claim(self, slot: int, way: Direction) -> Claim | None:
        """None while the slot or the circuit is taken."""
        if self.of_slot(slot) or self.of_circuit(way):
            return None
        self._claims.append(Claim(slot, way))
        return self._claims[-1]

    def close(self, claim: Claim) -> None:
        if not (claim.closed or claim.leaving):
            claim.closed = True  # first: a write that fails may still have reached the pin
            self._relays[claim.slot][claim.way].force(True)
            claim.moved_s = self._now_s()

    def open(self, claim: Claim) -> None:
        """If the pin cannot be written, the claim stays."""
        claim.leaving = True
        if claim.closed:
            self._relays[claim.slot][claim.way].force(False)
            claim.closed, claim.moved_s = False, self._now_s()

    def is_moving(self, claim: Claim, now_s: float) -> bool:
        return now_s - claim.moved_s < self._relay_s - 1e-6

    def release(self, now_s: float) -> None:
        """Free what has had time to open."""
        self._claims = [
            each
            for each in self._claims
            if each.closed or not each.leaving or self.is_moving(each, now_s)
        ]
