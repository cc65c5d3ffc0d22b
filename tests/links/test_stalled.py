"""Clients that stop reading. benchmarks/stalled.py measures what they cost the loop."""

import contextlib
import socket
import time
import tracemalloc

import pytest

from benchmarks.daemon import eventually
from benchmarks.stalled import deaf_broker, deaf_client, flood
from loadd.api.app import create_app
from loadd.api.server import serving as serving_http
from loadd.config import links
from loadd.links.mqtt.link import publishing
from loadd.links.scpi.server import serving
from loadd.links.uart.ports import talking
from loadd.links.webhook import posting
from loadd.service.access import LOCAL
from loadd.views import Alarm
from tests.links.lab import Receiver, Scpi, channel, draws, frame, start

MOST_BYTES = 15e6  # against the 40 MB that `raise_alarms` offers


@pytest.fixture(scope="module")
def bench(service_in, tmp_path_factory):
    with service_in(tmp_path_factory.mktemp("stalled")) as service:
        yield service


@pytest.fixture
def service(bench):
    run = start(bench, "Discharge at 1 A until 11 V")
    yield bench
    run = bench.commands.stop(run.id, LOCAL)
    assert (run.state, run.gaps, run.pauses) == ("stopped", [], [])


def goes_on(service):
    ticks = service.status().loop.ticks
    eventually(lambda: service.status().loop.ticks > ticks + 20)
    return channel(service).state == "running" and draws(service, 1)


@contextlib.contextmanager
def bounded_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[0] < MOST_BYTES
    finally:
        tracemalloc.stop()


def raise_alarms(service):
    for batch in range(20):
        for index in range(1000):
            service.events.publish(Alarm(batch, "test", "test", f"{index:2000}"))
        time.sleep(0.1)  # so that a link which would hoard them has the time to


def test_a_scpi_client_is_no_longer_read_and_another_can_switch_off(service, keep):
    with serving(service, links.Scpi(port=0)) as port, deaf_client(port) as deaf:
        assert flood(deaf, b"*IDN?;" * 600 + b"\n") < MOST_BYTES
        assert goes_on(service)
        assert keep(Scpi(port)).ask("INP OFF;INP?") == "0"


def test_a_serial_port_drops_old_answers_and_still_hears_an_off(service, new_terminal):
    terminal = new_terminal()
    with talking(service, [links.Serial(**terminal.table("load-12v"))]):
        terminal.write((frame()[:-1] + b"\xff") * 20_000)
        assert goes_on(service)
        terminal.write(frame(on=0))
        eventually(lambda: channel(service).state == "idle")
        assert terminal.until(b"OK: the load is off.").count("REFUSED") < 2000


def test_a_broker_that_reads_nothing(service):
    with (
        deaf_broker() as (port, connected),
        publishing(service, links.Mqtt("127.0.0.1", port, period_s=0.1)),
    ):
        assert connected.wait(30)
        with bounded_memory():
            raise_alarms(service)
        assert goes_on(service)


def test_a_webhook_that_never_answers(service, keep):
    receiver = keep(Receiver(None))
    with posting(service, links.Webhook(receiver.url, timeout_s=120)):
        service.events.publish(Alarm(0, "test", "test", "first"))
        eventually(lambda: receiver.posts)
        with bounded_memory():
            raise_alarms(service)
        assert goes_on(service)
        assert len(receiver.posts) == 1
        receiver.closing.set()


def test_an_event_stream_that_is_not_read_is_cut_off(service):
    app = create_app(service, False)
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        serving_http(app, listener, service.config),
        deaf_client(listener.getsockname()[1]) as deaf,
    ):
        deaf.sendall(b"GET /api/v1/events HTTP/1.0\r\n\r\n")
        eventually(lambda: app.state.streams)
        with bounded_memory():
            raise_alarms(service)
        assert goes_on(service)
        assert 0 < sum(map(len, iter(lambda: deaf.recv(1 << 20), b""))) < MOST_BYTES
