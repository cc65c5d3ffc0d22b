"""The other ends of the links."""

import contextlib
import json
import os
import re
import select
import shutil
import socket
import struct
import subprocess
import threading
import tty
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5

from benchmarks.daemon import eventually
from loadd.service.access import LOCAL

ROOT = Path(__file__).parents[2]


def program(name):
    if not (path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def scpi_port(daemon):
    return int(eventually(lambda: re.search(r"SCPI is on port (\d+)", daemon.log))[1])


def channel(service):
    return service.status().channels[0]


def last_run(service):
    return service.history.get(channel(service).last_run_id)


def start(service, *steps, **more):
    return service.commands.start({"steps": list(steps)} | more, LOCAL)


def ended(service, run_id=None):
    run_id = run_id or channel(service).last_run_id
    eventually(lambda: service.history.get(run_id).state != "running")
    return service.history.get(run_id)


def draws(service, current_a):
    eventually(lambda: channel(service).current_a == pytest.approx(-current_a, rel=0.02))
    return True


def frame(level=1.4, mode=b"C", on=1, log=1, period_ms=500, lead=0.0, gains=(1, 2, 3), minutes=0):
    body = struct.pack(
        "<2sfcBBHH5f", b"\x77\x1f", level, mode, on, log, 64, period_ms, lead, *gains, minutes
    )
    return body + sum(body).to_bytes(4, "little")


class Scpi:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=30)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.answers = self.socket.makefile("r")

    def write(self, line):
        self.socket.sendall(line.encode() + b"\n")

    def ask(self, line):
        self.write(line)
        return self.answers.readline().removesuffix("\n")

    def errors(self, line=""):
        """The codes that a line leaves on the queue."""
        self.write(line)
        self.messages = list(iter(lambda: self.ask("SYST:ERR?"), '0,"No error"'))
        return [int(each.partition(",")[0]) for each in self.messages]

    def do(self, line):
        assert not self.errors(line), self.messages

    def close(self):
        self.answers.close()
        self.socket.close()


class Terminal:
    """A pseudo-terminal under a name that stays when it is unplugged and plugged in again."""

    def __init__(self, path):
        self.path, self.ends, self.heard = path, (), b""

    def plug(self):
        self.ends = self.master, slave = os.openpty()
        tty.setraw(slave)
        self.path.symlink_to(os.ttyname(slave))
        return self

    def close(self):
        self.path.unlink(missing_ok=True)
        for each in self.ends:
            os.close(each)
        self.ends = ()

    def table(self, protocol, **more):
        return {"device": str(self.path), "protocol": protocol} | more

    def write(self, data):
        while data:
            data = data[os.write(self.master, data) :]

    def write_apart(self, *parts):
        """Each part is read before the next is written."""
        for part in parts:
            self.write(part)
            eventually(lambda: not select.select([self.ends[1]], [], [], 0)[0], period_s=0.001)

    def until(self, end=b"\r\n"):
        while end not in self.heard:
            assert select.select([self.master], [], [], 30)[0], f"no {end} after {self.heard}"
            self.heard += os.read(self.master, 65_536)
        text, _, self.heard = self.heard.partition(end)
        return text.decode()


class Broker:
    def __init__(self, folder, *lines):
        self.port, self.file, self.process = free_port(), folder / "mosquitto.conf", None
        lines = lines or ["allow_anonymous true"]
        # Started by root, it would become a user who cannot read the test's files.
        head = [f"listener {self.port} 127.0.0.1", "user root", "log_dest none"]
        self.file.write_text("\n".join([*head, *lines, ""]))

    def start(self):
        def listening():
            assert self.process.poll() is None
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", self.port)) == 0

        self.process = subprocess.Popen([program("mosquitto"), "-c", self.file])
        eventually(listening)
        return self

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Subscriber:
    def __init__(self, port, prepare=lambda client: None):
        self.heard, ready = [], threading.Event()
        self.client = client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        prepare(client)
        client.on_message = lambda _, __, message: self.heard.append(message)
        client.on_subscribe = lambda *_: ready.set()
        client.connect("127.0.0.1", port)
        client.subscribe("#", qos=1)
        client.loop_start()
        assert ready.wait(30)

    def all(self, topic):
        payloads = [each.payload for each in list(self.heard) if each.topic == topic]
        return [json.loads(each) if each.startswith(b"{") else each.decode() for each in payloads]

    def first(self, topic, check=lambda _: True):
        return eventually(lambda: [each for each in self.all(topic) if check(each)])[0]

    def publish(self, topic, body, retain=False):
        payload = body if isinstance(body, bytes) else json.dumps(body)
        self.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class Receiver:
    """A webhook's server. Each of `answers` is a status, or None to hang; then come 204s."""

    def __init__(self, *answers):
        self.posts, self.answers, self.closing = [], list(answers), threading.Event()
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                status = receiver.answers.pop(0) if receiver.answers else 204
                receiver.posts.append(body | {"headers": dict(self.headers)})
                if status is None:
                    receiver.closing.wait()
                    return
                with contextlib.suppress(OSError):
                    self.send_response(status)
                    self.send_header("Location", "/elsewhere")
                    self.end_headers()

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_port}/secret-path"
        threading.Thread(target=self.server.serve_forever, args=[0.05], daemon=True).start()

    def close(self):
        self.closing.set()
        self.server.shutdown()
        self.server.server_close()
