"""A real `loadd serve --sim` in a process group of its own, for the tests and the benchmarks."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx

from loadd.client import Client

LOADD = [sys.executable, "-m", "loadd"]


def eventually(check, timeout_s=30.0, period_s=0.02):
    """The first true result of `check`."""
    ends_s = time.monotonic() + timeout_s
    while not (result := check()):
        if time.monotonic() > ends_s:
            raise TimeoutError(f"{check} was still {result!r} after {timeout_s} s")
        time.sleep(period_s)
    return result


class Daemon:
    """`options` go to `serve`, and `config` is the text of its loadd.toml."""

    def __init__(self, folder, *options, config="", env=None):
        self.folder = Path(folder)
        self.data = self.folder / "data"
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / "loadd.toml").write_text(config)
        self.bench = [
            "--sim",
            "--config",
            str(self.folder / "loadd.toml"),
            "--data",
            str(self.data),
        ]
        self.options = [str(each) for each in options]
        self.env = os.environ | (env or {})
        self.port, self.process = 0, None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def spawn(self):
        """Every start after the first has the same port."""
        with (self.folder / "log").open("w") as log:
            self.process = subprocess.Popen(
                [*LOADD, "serve", *self.bench, "--port", str(self.port), *self.options],
                stdout=log,
                stderr=log,
                env=self.env,
                start_new_session=True,
            )

    def start(self):
        def listening():
            assert self.process.poll() is None, self.log
            return re.search(r"Listening on (\S+:(\d+)),", self.log)

        self.spawn()
        try:
            found = eventually(listening, 60)
        except BaseException:
            self.kill()
            raise
        self.url, self.port = found[1], int(found[2])
        self.client = Client(self.url)
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False, verify=False)
        return self

    @property
    def log(self):
        return (self.folder / "log").read_text()

    @property
    def control_pid(self):
        return self.client.status().loop.pid

    def channel(self, index=0):
        return self.client.status().channels[index]

    def cli(self, *words, **options):
        """A command aimed at this daemon."""
        command = [*LOADD, *map(str, words)]
        env = self.env | {"LOADD_URL": self.url}
        return subprocess.run(command, capture_output=True, text=True, env=env, **options)

    def stop(self):
        """As `systemctl stop` does. Returns the exit status."""
        self.process.terminate()
        return self.process.wait(30)

    def kill(self):
        """Both processes at once, as a power cut does."""
        if self.process:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
