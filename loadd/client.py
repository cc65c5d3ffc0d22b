"""A typed client for the daemon. The command line uses it too.

with Client() as client, client.running(["Discharge at 1.4 A until 11 V"]) as run:
    print(client.wait(run.id).discharge_ah)
"""

import contextlib
import json
import os
import signal
import ssl
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import IO, Any, Self, TypeVar

import httpx
from pydantic import TypeAdapter

from loadd.control.progress import Sample, State
from loadd.errors import BadInput, Forbidden, LoaddError, NotFound, NotNow, Unavailable, quoted
from loadd.views import ChannelInfo, Run, RunDetail, RunPage, Status

T = TypeVar("T")
Program = str | Sequence[str | Mapping[str, Any]] | Mapping[str, Any]
DEFAULT_URL = "http://127.0.0.1:8470"
_ERRORS: dict[int, type[LoaddError]] = {
    401: Forbidden, 403: Forbidden, 404: NotFound, 409: NotNow, 413: BadInput, 422: BadInput,
    429: NotNow,
}  # fmt: skip
_GOING = (State.QUEUED, State.RUNNING, State.PAUSED)
_POLL_S = 0.2
_PAGE = 2000
# It reads until its script has gone, and only then pays for an import.
_MINDER = "import sys; order = sys.stdin.read(); import loadd.client as c; c._mind(order)"


class Unreachable(Unavailable):
    """No daemon answers."""


class Client:
    """Its methods raise the errors in `loadd.errors`."""

    def __init__(
        self, url: str | None = None, token: str | None = None, patience_s: float = 120.0
    ) -> None:
        """The defaults are $LOADD_URL and $LOADD_TOKEN; $LOADD_CA names a certificate to trust.

        A wait outlasts a daemon that is away for up to `patience_s`.
        """
        url = url or os.environ.get("LOADD_URL") or DEFAULT_URL
        self.url = url if "://" in url else f"http://{url}"
        self._patience_s = patience_s
        self._token = token = token or os.environ.get("LOADD_TOKEN")
        try:
            self._http = httpx.Client(
                base_url=f"{self.url.rstrip('/')}/api/v1",
                headers={"Authorization": f"Bearer {token.strip()}"} if token else {},
                timeout=httpx.Timeout(30.0, connect=3.0),
                verify=_trust(self.url),
                trust_env=False,  # a bench is never behind the proxy for the internet
            )
        except (httpx.InvalidURL, UnicodeError, OSError) as error:
            raise BadInput(
                f"The address {quoted(url)}, the token or LOADD_CA is unusable ({error}). "
                f"An address looks like {DEFAULT_URL}."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def status(self) -> Status:
        return self.call(Status, "GET", "/status")

    def channels(self) -> list[ChannelInfo]:
        """What each channel can do."""
        return self.call(dict[str, list[ChannelInfo]], "GET", "/channels")["channels"]

    def start(self, program: Program, **options: Any) -> RunDetail:
        """`program` is a step, a list of steps or a whole program; `options` are more keys."""
        steps = [program] if isinstance(program, str) else program
        body = dict(steps) if isinstance(steps, Mapping) else {"steps": list(steps)}
        return self.call(RunDetail, "POST", "/runs", json=body | options)

    @contextlib.contextmanager
    def running(self, program: Program, **options: Any) -> Iterator[RunDetail]:
        """Start a run, and stop it when the block is left, or when the script is killed.

        A small second process stops the run if this one cannot, or if the daemon is away.
        """
        minder = subprocess.Popen(
            [sys.executable, "-c", _MINDER],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # out of the reach of Ctrl-C, and of a closing terminal
        )
        orders = minder.stdin
        assert orders is not None

        def begin() -> RunDetail:
            run = self.start(program, **options)
            with contextlib.suppress(OSError):
                orders.write(json.dumps([self.url, self._token, self._patience_s, run.id]).encode())
            return run

        # In a thread, so that a signal cannot come between the start and the run's id.
        with orders, _signals_as_exit(), ThreadPoolExecutor(1) as pool:
            starting = pool.submit(begin)
            try:
                yield starting.result()
            finally:
                if not starting.exception():
                    with contextlib.suppress(NotFound):  # the block has deleted it
                        self.stop(starting.result().id)
                minder.kill()
                minder.wait()

    def run(self, run_id: int) -> RunDetail:
        return self.call(RunDetail, "GET", f"/runs/{run_id}")

    def runs(self, **search: str | int | None) -> Iterator[Run]:
        """The newest first. Search by `q`, `state`, `channel` or `battery`."""
        query = {key: value for key, value in search.items() if value is not None}
        while True:
            page = self.call(RunPage, "GET", "/runs", params=query)
            yield from page.runs
            if page.next_before is None:
                return
            query["before"] = page.next_before

    def follow(self, run_id: int) -> Iterator[RunDetail]:
        """The run several times a second, until it has ended or is interrupted."""
        while (run := self._patiently(RunDetail, f"/runs/{run_id}")).state in _GOING:
            yield run
            time.sleep(_POLL_S)
        yield run

    def wait(self, run_id: int, timeout_s: float | None = None) -> RunDetail:
        """Until it has ended or is interrupted. Raises TimeoutError."""
        began_s = time.monotonic()
        for run in self.follow(run_id):
            late = timeout_s is not None and time.monotonic() - began_s > timeout_s
            if late and run.state in _GOING:
                raise TimeoutError(f"Run {run_id} is still {run.state}.")
        return run

    def stream_samples(self, run_id: int, first_seq: int = 0) -> Iterator[Sample]:
        """Every sample once, in order, as it comes, until the run has ended."""
        for _ in self.follow(run_id):
            while True:
                query = {"first_seq": first_seq, "max_points": _PAGE}
                rows = self._patiently(dict[str, Any], f"/runs/{run_id}/samples", query)["samples"]
                yield from map(_sample, rows)
                first_seq += len(rows)
                if len(rows) < _PAGE:
                    break

    def samples(self, run_id: int, max_points: int = 2000) -> list[Sample]:
        """Thinned so that peaks and dips survive."""
        path, query = f"/runs/{run_id}/samples", {"max_points": max_points}
        return list(map(_sample, self.call(dict[str, Any], "GET", path, params=query)["samples"]))

    def change(self, run_id: int, **settings: Any) -> RunDetail:
        """Such as `setpoint=2.0` or `notes="after a year"`."""
        return self.call(RunDetail, "PATCH", f"/runs/{run_id}", json=settings)

    def stop(self, run_id: int) -> RunDetail:
        return self.call(RunDetail, "POST", f"/runs/{run_id}/stop")

    def stop_all(self) -> list[int]:
        return self.call(dict[str, list[int]], "POST", "/stop")["stopped"]

    def pause(self, run_id: int) -> RunDetail:
        return self.call(RunDetail, "POST", f"/runs/{run_id}/pause")

    def resume(self, run_id: int) -> RunDetail:
        return self.call(RunDetail, "POST", f"/runs/{run_id}/resume")

    def delete(self, run_id: int) -> None:
        self.call(object, "DELETE", f"/runs/{run_id}")

    def export(self, run_id: int, to: str | Path | IO[bytes], dialect: str = "bdf") -> None:
        self.download(f"/runs/{run_id}/export.csv", to, dialect=dialect)

    def import_log(self, path: str | Path, **options: Any) -> RunDetail:
        query = {key: value for key, value in options.items() if value is not None}
        with Path(path).open("rb") as file:
            return self.call(
                RunDetail, "POST", "/imports", params=query, content=file, timeout=None
            )

    def download(self, path: str, to: str | Path | IO[bytes], **query: Any) -> None:
        with self._request("GET", path, params=query) as response, contextlib.ExitStack() as stack:
            file = stack.enter_context(Path(to).open("wb")) if isinstance(to, str | Path) else to
            file.writelines(response.iter_bytes())

    def call(self, kind: type[T], method: str, path: str, **request: Any) -> T:
        """Any route under /api/v1, with its answer as a `kind`. `request` goes to httpx."""
        with self._request(method, path, **request) as response:
            try:
                found: T = _adapter(kind).validate_json(response.read() or "null")  # type: ignore[arg-type]
            except ValueError:
                raise Unavailable(f"{self.url} does not answer as loadd does. Check it.") from None
        return found

    def _patiently(
        self, kind: type[T], path: str, query: Mapping[str, int] | None = None, method: str = "GET"
    ) -> T:
        ends_s = time.monotonic() + self._patience_s
        while True:
            try:
                return self.call(kind, method, path, params=query)
            except Unreachable:
                if time.monotonic() > ends_s:
                    raise
                time.sleep(_POLL_S)

    @contextlib.contextmanager
    def _request(self, method: str, path: str, **request: Any) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(method, path, **request) as response:
                if not response.is_success:
                    raise _error(response)
                yield response
        except httpx.TransportError as error:
            raise Unreachable(
                f"No daemon answers at {self.url} ({error}). Start one with 'loadd serve', or "
                "give its address with --url."
            ) from None


def _mind(order: str) -> None:
    """The second process of `Client.running`, once its script has gone."""
    if order:
        url, token, patience_s, run_id = json.loads(order)
        with Client(url, token, patience_s) as client:
            try:
                client._patiently(object, f"/runs/{run_id}/stop", method="POST")
            except LoaddError as error:
                sys.exit(f"Run {run_id} could not be stopped, and may go on. {error}")


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _sample(row: dict[str, Any]) -> Sample:
    return Sample(*(row[name] for name in Sample._fields))


def _trust(url: str) -> ssl.SSLContext:
    if url.lower().startswith("https"):
        return ssl.create_default_context(cafile=os.environ.get("LOADD_CA"))
    return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # unused, and reading certificates is slow


def _error(response: httpx.Response) -> LoaddError:
    response.read()
    try:
        detail, field = response.json()["detail"], response.json().get("field") or ""
    except (ValueError, KeyError, TypeError):
        return Unavailable(f"{response.url} answers {response.status_code}. Is it a loadd?")
    kind = _ERRORS.get(response.status_code, Unavailable)
    return BadInput(detail.removeprefix(f"{field}: "), field) if kind is BadInput else kind(detail)


@contextlib.contextmanager
def _signals_as_exit() -> Iterator[None]:
    """Left alone, these two end Python without running any `finally`."""

    def leave(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    with contextlib.ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
                if signal.getsignal(number) == signal.SIG_DFL:
                    restore.callback(signal.signal, number, signal.signal(number, leave))
        yield
