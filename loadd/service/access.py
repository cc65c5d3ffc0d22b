"""Who may do what."""

from dataclasses import dataclass
from typing import get_args

from loadd.errors import Forbidden
from loadd.views import Role

_RANKS: tuple[Role, ...] = get_args(Role)
FRONT_NAMES = frozenset({"local", "panel", "scpi", "serial", "mqtt", "loadd"})  # no user's


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role

    def require(self, role: Role) -> None:
        if _RANKS.index(self.role) < _RANKS.index(role):
            raise Forbidden(f"This needs the role {role}, and yours is {self.role}. Ask an admin.")

    def require_owner(self, owner: str | None, what: str) -> None:
        if self.role != "admin" and self.name != owner:
            raise Forbidden(f"This {what} is not yours. Ask its owner, {owner}, or an admin.")


LOCAL = Actor("local", "admin")  # whoever is on the Pi itself, where no login is needed
