"""Users, their passwords, their logins and their tokens."""

import hashlib
import re
import secrets
import sqlite3
import threading
import time
from functools import cached_property

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from loadd.errors import BadInput, NotFound, NotNow, quoted
from loadd.service.access import FRONT_NAMES, Actor
from loadd.store.database import Database
from loadd.store.documents import DocumentStore
from loadd.views import Role, Saved, Token, User

LOGIN_S = 30 * 86_400
PASSWORD_LENGTHS = range(8, 201)
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._@-]{0,39}")
_MOST_USERS = _MOST_TOKENS = 200


class Accounts:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._documents = DocumentStore(database)
        # Argon2id at 19 MiB, one at a time: the default's 64 MiB is too much for a small Pi.
        self._hasher = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
        self._hashing = threading.Lock()

    @property
    def registration_open(self) -> bool:
        saved = self._documents.get("setting", "registration")
        return bool(saved and saved.body["open"])

    def open_registration(self, is_open: bool) -> None:
        self._documents.put("setting", Saved("registration", {"open": is_open}))

    def users(self) -> list[User]:
        return [
            User(*row) for row in self._database.rows("SELECT name, role FROM users ORDER BY 1")
        ]

    def user(self, name: str) -> User:
        if not (rows := self._database.rows("SELECT name, role FROM users WHERE name = ?", [name])):
            raise NotFound(f"There is no user {quoted(name)}. Add one with 'loadd user add'.")
        return User(*rows[0])

    def add(self, name: str, role: Role, password: str) -> User:
        if not _NAME.fullmatch(name) or name.lower() in FRONT_NAMES:
            raise BadInput(
                "use 1 to 40 letters, digits, dots, dashes or @, and none of "
                f"{', '.join(sorted(FRONT_NAMES))}.",
                "name",
            )
        if len(self.users()) >= _MOST_USERS:
            raise NotNow(f"There are {_MOST_USERS} users already. Remove some.")
        try:
            self._database.change(
                "INSERT INTO users VALUES (?, ?, ?)", [name, role, self._hash(password)]
            )
        except sqlite3.IntegrityError:
            raise NotNow(f"The name {quoted(name)} is taken. Choose another.") from None
        return User(name, role)

    def change(self, name: str, role: Role | None = None, password: str | None = None) -> User:
        """A new password ends the user's logins."""
        user, hashed = self.user(name), None if password is None else self._hash(password)
        with self._database.writing() as connection:
            connection.execute(
                "UPDATE users SET role = ?, password_hash = coalesce(?, password_hash) "
                "WHERE name = ?",
                [role or user.role, hashed, name],
            )
            if hashed:
                connection.execute("DELETE FROM tokens WHERE user = ? AND expires_unix_s", [name])
            _keep_an_admin(connection, user)
        return self.user(name)

    def remove(self, name: str) -> None:
        user = self.user(name)
        with self._database.writing() as connection:
            connection.execute("DELETE FROM users WHERE name = ?", [name])
            _keep_an_admin(connection, user)

    def check_password(self, name: str, password: str) -> User | None:
        rows = self._database.rows("SELECT password_hash FROM users WHERE name = ?", [name])
        hashed = rows[0][0] if rows else self._decoy  # so an unknown name takes just as long
        try:
            with self._hashing:
                self._hasher.verify(hashed, password)
        except (VerificationError, InvalidHashError):
            return None
        return self.user(name)

    def log_in(self, user: User) -> str:
        """Returns the secret for the cookie."""
        self._database.change(
            "DELETE FROM tokens WHERE user = ? AND expires_unix_s AND id NOT IN (SELECT id FROM "
            "tokens WHERE user = ? AND expires_unix_s ORDER BY id DESC LIMIT 20)",
            [user.name, user.name],
        )
        return self._issue(user.name, "login", time.time() + LOGIN_S)[1]

    def log_out(self, secret: str) -> None:
        self._database.change(
            "DELETE FROM tokens WHERE hash = ? AND expires_unix_s", [_digest(secret)]
        )

    def identify(self, secret: str) -> Actor | None:
        rows = self._database.rows(
            "SELECT name, role FROM tokens JOIN users ON user = name "
            "WHERE hash = ? AND coalesce(expires_unix_s > ?, 1)",
            [_digest(secret), time.time()],
        )
        return Actor(*rows[0]) if rows else None

    def add_token(self, name: str, label: str) -> tuple[Token, str]:
        """The secret is shown once: only its hash is kept."""
        if len(self.tokens(user := self.user(name).name)) >= _MOST_TOKENS:
            raise NotNow(f"{user} has {_MOST_TOKENS} tokens already. Revoke some.")
        return self._issue(user, label, None)

    def tokens(self, name: str | None = None) -> list[Token]:
        rows = self._database.rows(
            "SELECT id, user, label, created_unix_s FROM tokens "
            "WHERE expires_unix_s IS NULL AND user = coalesce(?, user)",
            [name],
        )
        return [Token(*row) for row in rows]

    def revoke(self, token_id: int, actor: Actor) -> None:
        if not (token := next((each for each in self.tokens() if each.id == token_id), None)):
            raise NotFound(f"There is no token {token_id}. List them with 'loadd token list'.")
        actor.require_owner(token.user, "token")
        self._database.change("DELETE FROM tokens WHERE id = ?", [token_id])

    def _issue(self, user: str, label: str, expires_unix_s: float | None) -> tuple[Token, str]:
        secret, now = "loadd_" + secrets.token_urlsafe(32), time.time()
        with self._database.writing() as connection:
            added = connection.execute(
                "INSERT INTO tokens VALUES (NULL, ?, ?, ?, ?, ?)",
                [_digest(secret), user, label, now, expires_unix_s],
            )
        return Token(added.lastrowid or 0, user, label, now), secret

    def _hash(self, password: str) -> str:
        if len(password) not in PASSWORD_LENGTHS:
            raise BadInput("must be 8 to 200 characters long. Choose another.", "password")
        with self._hashing:
            return self._hasher.hash(password)

    @cached_property
    def _decoy(self) -> str:
        return self._hash(secrets.token_hex(16))


def _digest(secret: str) -> str:
    """A secret has 256 random bits, so a quick hash is enough."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _keep_an_admin(connection: sqlite3.Connection, was: User) -> None:
    admins = connection.execute("SELECT count(*) FROM users WHERE role = 'admin'").fetchone()[0]
    if was.role == "admin" and not admins:
        raise NotNow(f"{was.name} is the only admin. Make another one first.")
