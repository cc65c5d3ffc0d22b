"""Posts to one address when a run ends or an alarm rises."""

import asyncio
import contextlib
import logging
import ssl
import threading
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import httpx
from pydantic_core import to_json

from loadd import __version__
from loadd.config.links import Webhook
from loadd.links.news import ENDED, News, bench_name, following
from loadd.links.worker import working
from loadd.service.service import Service
from loadd.views import Alarm, Run

FIRST_RETRY_S = 1.0  # each later one waits twice as long
_POLL_S = 0.1
_WORTH_A_RETRY = (408, 429)  # and every 5xx
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def posting(service: Service, settings: Webhook) -> Iterator[None]:
    with (
        following(service) as news,
        working("webhook", _Poster(settings, news, bench_name(service)).work),
    ):
        yield


def _message(event: Run | Alarm, bench: str) -> dict[str, object] | None:
    if isinstance(event, Run) and event.state in ENDED:
        text = f"Run {event.id} on {bench} is {event.state}. {event.end_message or ''}"
        return {"event": "run_ended", "text": text.strip(), "run": event}
    if isinstance(event, Alarm) and event.active:
        text = f"Alarm on {bench}, {event.source}: {event.message}"
        return {"event": "alarm", "text": text, "alarm": event}
    return None


@dataclass
class _Poster:
    settings: Webhook
    news: News
    bench: str

    def work(self, closing: threading.Event) -> None:
        for event in self.news.take():
            if message := _message(event, self.bench):
                body = to_json({"id": uuid.uuid4(), "bench": self.bench} | message)
                if trouble := self._deliver(body, closing):
                    # Not the address, which often holds a secret.
                    _log.warning("The webhook %s, and missed this: %s", trouble, message["text"])
            if closing.is_set():
                return
        closing.wait(_POLL_S)

    def _deliver(self, body: bytes, closing: threading.Event) -> str | None:
        """Returns what went wrong at the last try."""
        for tries in range(self.settings.retries + 1):
            if tries and closing.wait(FIRST_RETRY_S * 2 ** (tries - 1)):
                break
            try:
                code = asyncio.run(self._post(body))
            except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
                trouble = f"gave no answer ({str(error) or 'it timed out'})"
                continue
            if 200 <= code < 300:
                return None
            trouble = f"answered {code}"
            if code < 500 and code not in _WORTH_A_RETRY:
                break
        return trouble

    async def _post(self, body: bytes) -> int:
        """One deadline covers it all, and the answer's body is never read."""
        headers = {"Content-Type": "application/json", "User-Agent": f"loadd/{__version__}"}
        if token := self.settings.token:
            headers["Authorization"] = f"Bearer {token}"
        async with (
            httpx.AsyncClient(
                headers=headers, timeout=None, verify=self._trust, trust_env=False
            ) as client,
            asyncio.timeout(self.settings.timeout_s),
            client.stream("POST", self.settings.url or "", content=body) as response,
        ):
            return response.status_code

    @cached_property
    def _trust(self) -> ssl.SSLContext:
        """The system's authorities, to which a lab can add its own."""
        return ssl.create_default_context()
