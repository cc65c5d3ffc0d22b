"""No decision rests on one sample."""

IN_A_ROW = 3


class Confirm:
    __slots__ = ("count",)

    def __init__(self) -> None:
        self.count = 0

    def __call__(self, holds: bool) -> bool:
        """Take one fresh sample's verdict; true once enough in a row agree."""
        self.count = self.count + 1 if holds else 0
        return self.count >= IN_A_ROW
