import contextlib

import pytest

from benchmarks.daemon import eventually
from loadd import panel
from loadd.panel.load import Load
from loadd.panel.menus import Key, KnobMenu
from loadd.panel.text import Size
from loadd.service.access import LOCAL

URL = "http://192.0.2.7:8470"


class Hand:
    """Works a menu with no pins under it, on a clock of its own."""

    def __init__(self, service, kind=KnobMenu, size=(16, 2), **more):
        self.service, self.now_s = service, 1000.0
        loads = [Load(service, name) for name in service.channels.by_name]
        self.menu = kind(Size(*size), loads, URL, **more)
        self.size = Size(*size)
        self.wait(0)

    def status(self):
        return self.service.status()

    def wait(self, seconds):
        self.now_s += seconds
        self.menu.tick(self.status(), self.now_s)
        return self.lines

    def press(self, keys):
        for name in keys.split():
            self.wait(0)
            self.menu.press(Key[name.upper()])
        return self.wait(0)

    @property
    def lines(self):
        lines = list(self.menu.frame().lines)
        assert len(lines) <= self.size.rows
        return [each[: self.size.columns].rstrip() for each in lines]

    def go_to(self, title):
        assert any(self.press("menu")[0] == title for _ in range(12)), title

    def choose(self, label):
        assert any(f">{label}" in " ".join(self.press("right")) for _ in range(40)), label
        return self.press("push")

    def read(self, pages=14):
        """What takes turns under the heading while someone watches."""
        head = self.size.rows // 2
        return " ".join(line for at in range(pages) for line in self.wait(2.0 * bool(at))[head:])

    def until(self, text):
        eventually(lambda: text in "\n".join(self.wait(0)))
        return self.lines


class Front:
    """Works a simulated panel through its pins, and reads the display's own memory."""

    def __init__(self, sim):
        self.sim = sim

    def press(self, keys, expect=None):
        for key in keys.split():
            self.sim.press(key)
        return expect and self.until(expect)

    def until(self, text):
        def showing():
            lines = self.sim.lcd.lines()
            return text in "\n".join(lines) and lines

        return eventually(showing)


@pytest.fixture(scope="module")
def shared(request, service_in, tmp_path_factory):
    """One service for a module, whose `BENCH` holds its settings."""
    settings = getattr(request.module, "BENCH", {})
    with service_in(tmp_path_factory.mktemp("panel"), **settings) as service:
        yield service


@pytest.fixture
def service(shared):
    yield shared
    shared.commands.stop_all(LOCAL)
    for run in shared.history.find().runs:
        shared.history.delete(run.id, LOCAL)
    for saved in shared.documents.all("panel"):
        shared.documents.delete("panel", saved.name)


@pytest.fixture(scope="session")
def hand_on():
    return Hand


@pytest.fixture(scope="session")
def front_of():
    @contextlib.contextmanager
    def opened(service, send_curve=None):
        with panel.running(service, URL, send_curve) as panels:
            yield Front(*panels.values())

    return opened


@pytest.fixture
def board_file(tmp_path):
    def write(text):
        (path := tmp_path / "mine.toml").write_text(text)
        return [str(path)]

    return write
