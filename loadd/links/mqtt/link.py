"""The connection to the broker."""

import contextlib
import logging
import math
import ssl
import sys
import threading
import time
from collections.abc import Iterator

from paho.mqtt.client import Client, MQTTMessage, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions
from pydantic_core import to_json

from loadd.config.links import Mqtt
from loadd.config.settings import Config
from loadd.errors import BadInput, LoaddError
from loadd.links.mqtt import commands
from loadd.links.mqtt.messages import Body, Discovery, channel_state, monitor_state, slug
from loadd.links.news import News, bench_name, following
from loadd.links.worker import Condition, working
from loadd.service.service import Service
from loadd.views import Run

MOST_WAITING = 100  # events and replies that the broker has not taken; later ones are dropped
_POLL_S = 0.1
_KEEPALIVE_S = 20
_RETRY_S = (1, 8)
_log = logging.getLogger(__name__)


@contextlib.contextmanager
def publishing(service: Service, settings: Mqtt) -> Iterator[None]:
    with following(service) as news, working("mqtt", _Link(service, settings, news).work):
        yield


def _new_client(name: str, settings: Mqtt, config: Config) -> Client:
    # Only MQTT 5 shows that a command was retained to one who is subscribed already.
    client = Client(CallbackAPIVersion.VERSION2, f"loadd-{name}", protocol=MQTTv5)
    client.max_queued_messages_set(MOST_WAITING)
    client.reconnect_delay_set(*_RETRY_S)
    client.username_pw_set(settings.username, settings.password)
    if settings.tls:
        authority, certificate, key = (
            path and config.resolve(path)
            for path in (settings.tls_ca, settings.tls_certificate, settings.tls_key)
        )
        try:
            context = ssl.create_default_context(cafile=authority)
            if certificate:
                context.load_cert_chain(certificate, key, password="")
        except OSError as error:
            raise BadInput(
                f"tls_ca, tls_certificate and tls_key must name readable PEM files ({error}).",
                "mqtt",
            ) from None
        client.tls_set_context(context)
    return client


class _Link:
    def __init__(self, service: Service, settings: Mqtt, news: News) -> None:
        self._service, self._settings, self._news = service, settings, news
        name = settings.name or bench_name(service)
        self._root = f"{settings.prefix}/{name}"
        self._port = settings.port or (8883 if settings.tls else 1883)
        self._condition = Condition(f"The MQTT broker {settings.host}, port {self._port},")
        self._discovery = Discovery(name, self._root, settings.commands)
        self._discovery_topic = f"{settings.discovery_prefix}/device/loadd_{name}/config"
        self._announced: Body | None = None
        self._due_s = -math.inf
        self._refused = False
        self._client = client = _new_client(name, settings, service.config)
        client.will_set(f"{self._root}/availability", "offline", qos=1, retain=True)
        client.on_connect, client.on_connect_fail = self._connected, self._failed
        client.on_disconnect, client.on_message = self._lost, self._heard

    def work(self, closing: threading.Event) -> None:
        client, limits = self._client, Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        limits.MaximumPacketSize = 2 * commands.MOST_BYTES
        client.connect_async(
            self._settings.host or "", self._port, _KEEPALIVE_S, clean_start=True, properties=limits
        )
        client.loop_start()
        try:
            while not closing.wait(_POLL_S):
                self._tell_news()
                # A broker that is behind gets the newest state later, and never a backlog.
                is_ready = client.is_connected() and not client.want_write()
                if is_ready and time.monotonic() >= self._due_s:
                    self._due_s = time.monotonic() + self._settings.period_s - _POLL_S / 2
                    self._tell_states()
        finally:
            client.publish(f"{self._root}/availability", "offline", retain=True)
            client.disconnect()
            client.loop_stop()

    def _tell_news(self) -> None:
        for event in self._news.take():
            topic = "run" if isinstance(event, Run) else "alarm"
            self._client.publish(f"{self._root}/{topic}", to_json(event), qos=1)
            self._due_s = -math.inf

    def _tell_states(self) -> None:
        states = list(self._states())
        for topic, label, state in states:
            self._discovery.note(topic, label, state)
        if self._settings.discovery and (message := self._discovery.message()) != self._announced:
            self._announced = message
            self._client.publish(self._discovery_topic, to_json(message), retain=True)
        for topic, _, state in states:
            self._client.publish(f"{self._root}/{topic}", to_json(state))

    def _states(self) -> Iterator[tuple[str, str, Body]]:
        status = self._service.status()
        for channel in status.channels:
            run = channel.run
            if not run and channel.last_run_id:
                with contextlib.suppress(LoaddError):  # a failing disk must not hide the rest
                    run = self._service.history.get(channel.last_run_id)
            yield f"channel/{slug(channel.name)}", channel.label, channel_state(channel, run)
        for monitor in status.monitors:
            yield f"monitor/{slug(monitor.board)}", monitor.board, monitor_state(monitor)

    def _connected(
        self, client: Client, _: object, __: object, code: ReasonCode, *___: object
    ) -> None:
        self._refused = code.is_failure
        if code.is_failure:
            self._condition.bad(f"refuses this bench ({code}). Check the login, and MQTT 5.")
            return
        self._condition.good(f"is connected, with this bench under {self._root}.")
        if self._settings.commands:
            options = SubscribeOptions(
                qos=1, retainAsPublished=True, retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND
            )
            client.subscribe(f"{self._root}/command", options=options)
        client.publish(f"{self._root}/availability", "online", retain=True)
        self._announced, self._due_s = None, -math.inf  # the broker may have forgotten

    def _failed(self, *_: object) -> None:
        self._condition.bad(f"cannot be reached ({sys.exception()}).")  # paho is handling it

    def _lost(self, _: Client, __: object, ___: object, code: ReasonCode, *____: object) -> None:
        if code.is_failure and not self._refused:
            self._condition.bad("has dropped the connection. If that goes on, check mqtt.tls.")

    def _heard(self, client: Client, _: object, message: MQTTMessage) -> None:
        if not (self._settings.commands and message.payload):  # an empty one clears a retained one
            return
        try:
            reply = commands.obey(self._service.commands, bytes(message.payload), message.retain)
            client.publish(f"{self._root}/reply", to_json(reply), qos=1)
        except Exception:  # it would end paho's thread
            _log.exception("An MQTT command failed.")
