"""Logging in, users and tokens."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request, Response

from loadd.api.bodies import Document, takes
from loadd.api.gate import COOKIE, Bench, Caller, needs
from loadd.api.throttle import Throttle
from loadd.errors import BadInput, Forbidden
from loadd.schema import Between, build
from loadd.service.access import Actor
from loadd.service.accounts import LOGIN_S
from loadd.service.service import Service
from loadd.views import Role, Token, User

router = APIRouter(prefix="/api/v1", tags=["accounts"])
Password = Annotated[str, Between(0, 200)]
_TRIES_PER_NAME, _TRIES_PER_ADDRESS = 5, 20  # in a minute
_EXAMPLE = {"name": "bench", "password": "a long phrase"}


@dataclass(frozen=True)
class Credentials:
    name: str
    password: Password


@dataclass(frozen=True)
class NewUser(Credentials):
    role: Role = "viewer"


@dataclass(frozen=True)
class UserEdit:
    role: Role | None = None
    password: Password | None = None
    old_password: Password | None = None  # needed to change one's own


@dataclass(frozen=True)
class NewToken:
    label: str = ""
    user: str | None = None  # only an admin can name another


@dataclass(frozen=True)
class Registration:
    open: bool


@dataclass(frozen=True)
class Session:
    login_needed: bool
    registration_open: bool
    user: User | None


@dataclass(frozen=True)
class UserList:
    users: list[User]


@dataclass(frozen=True)
class TokenList:
    tokens: list[Token]


@dataclass(frozen=True)
class IssuedToken(Token):
    secret: str


@router.get("/session", openapi_extra=needs("anyone"))
def get_session(bench: Bench, request: Request) -> Session:
    """What the login page needs to know."""
    actor: Actor | None = request.state.actor
    user = User(actor.name, actor.role) if actor else None
    return Session(request.app.state.login_needed, bench.accounts.registration_open, user)


@router.post("/login", openapi_extra=needs("anyone", **takes("Credentials", _EXAMPLE)))
def log_in(bench: Bench, request: Request, response: Response, body: Document) -> User:
    given = build(Credentials, body)
    if not (user := _checked(bench, request, given.name, given.password)):
        raise HTTPException(401, "The name or the password is wrong. Try again.")
    secure = request.url.scheme == "https"
    secret = bench.accounts.log_in(user)
    response.set_cookie(COOKIE, secret, LOGIN_S, secure=secure, httponly=True, samesite="strict")
    return user


@router.post("/logout", status_code=204, openapi_extra=needs("viewer"))
def log_out(bench: Bench, request: Request, response: Response) -> None:
    bench.accounts.log_out(request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE, httponly=True, samesite="strict")


@router.post(
    "/register", status_code=201, openapi_extra=needs("anyone", **takes("Credentials", _EXAMPLE))
)
def register(bench: Bench, request: Request, body: Document) -> User:
    """Make oneself a viewer, if an admin has opened registration."""
    if not bench.accounts.registration_open:
        raise Forbidden("Registration is closed. Ask an admin for an account.")
    given = build(Credentials, body)
    request.app.state.throttle.count(f"register {_address(request)}", _TRIES_PER_NAME)
    return bench.accounts.add(given.name, "viewer", given.password)


@router.put("/registration", openapi_extra=needs("admin", **takes("Registration", {"open": False})))
def set_registration(bench: Bench, body: Document) -> Registration:
    wanted = build(Registration, body)
    bench.accounts.open_registration(wanted.open)
    return wanted


@router.get("/users", openapi_extra=needs("admin"))
def list_users(bench: Bench) -> UserList:
    return UserList(bench.accounts.users())


@router.post("/users", status_code=201, openapi_extra=needs("admin", **takes("NewUser", _EXAMPLE)))
def add_user(bench: Bench, body: Document) -> User:
    new = build(NewUser, body)
    return bench.accounts.add(new.name, new.role, new.password)


@router.patch(
    "/users/{name}", openapi_extra=needs("viewer", **takes("UserEdit", {"role": "operator"}))
)
def edit_user(bench: Bench, caller: Caller, request: Request, name: str, body: Document) -> User:
    """An admin can change anyone. Others can change their own password."""
    is_own = name.lower() == caller.name.lower()
    if not is_own:
        caller.require("admin")
    edit = build(UserEdit, body)
    if edit.role:
        caller.require("admin")
    if is_own and edit.password and not _checked(bench, request, name, edit.old_password or ""):
        raise BadInput("is wrong. Give the password that you have now.", "old_password")
    return bench.accounts.change(name, edit.role, edit.password)


@router.delete("/users/{name}", status_code=204, openapi_extra=needs("admin"))
def remove_user(bench: Bench, name: str) -> None:
    bench.accounts.remove(name)


@router.get("/tokens", openapi_extra=needs("viewer"))
def list_tokens(bench: Bench, caller: Caller) -> TokenList:
    """One's own; for an admin, everyone's."""
    return TokenList(bench.accounts.tokens(None if caller.role == "admin" else caller.name))


@router.post(
    "/tokens", status_code=201, openapi_extra=needs("viewer", **takes("NewToken", {"label": "lab"}))
)
def add_token(bench: Bench, caller: Caller, body: Document) -> IssuedToken:
    """The secret is shown this once. A token has its user's role."""
    new = build(NewToken, body)
    caller.require_owner(new.user or caller.name, "account")
    token, secret = bench.accounts.add_token(new.user or caller.name, new.label)
    return IssuedToken(**vars(token), secret=secret)


@router.delete("/tokens/{id}", status_code=204, openapi_extra=needs("viewer"))
def revoke_token(bench: Bench, caller: Caller, id: int) -> None:
    bench.accounts.revoke(id, caller)


def _checked(bench: Service, request: Request, name: str, password: str) -> User | None:
    """By address as well as name, so that nobody can lock another person out."""
    throttle: Throttle = request.app.state.throttle
    address = _address(request)
    keys = {address: _TRIES_PER_ADDRESS, f"{address} {name.lower()}": _TRIES_PER_NAME}
    for key, most in keys.items():
        throttle.count(key, most)
    if user := bench.accounts.check_password(name, password):
        for key in keys:
            throttle.refund(key)
    return user


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
