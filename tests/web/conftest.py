import contextlib
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.daemon import Daemon, eventually
from loadd.service.accounts import Accounts
from loadd.store.database import Database

PASSWORD = "a long phrase"
PATIENCE_MS = 30_000
expect.set_options(timeout=PATIENCE_MS)


class Visit:
    """A browser window. It notes every complaint, and every request to another place."""

    def __init__(self, context):
        self.url, self.complaints, self.allowed = None, [], []
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", lambda m: m.type in ("error", "warning") and self._note(m.text))
        context.on("weberror", lambda error: self._note(error.error.stack))
        context.on("request", self._check_address)
        self.page = context.new_page()

    def begin(self, daemon):
        self.url, self.complaints, self.allowed = daemon.url, [], []
        self.page.context.clear_cookies()
        self.page.set_viewport_size({"width": 1100, "height": 800})
        return self

    def _note(self, text):
        self.complaints.append(text)

    def _check_address(self, request):
        if not request.url.startswith(f"{self.url}/"):
            self._note(f"left the daemon: {request.url}")

    def allow(self, *parts):
        """Chromium logs each refused request, and some tests want refusals."""
        self.allowed += parts

    def unexpected(self):
        return [each for each in self.complaints if not any(p in each for p in self.allowed)]

    def open(self, place):
        self.page.goto(f"{self.url}/#/{place}")

    def log_in(self, name, password=PASSWORD):
        if self.page.url == "about:blank":
            self.page.goto(f"{self.url}/login")
        self.fill({"Name": name, "Password": password})
        self.press("Log in")
        expect(self.page.get_by_role("navigation")).to_be_visible()
        expect(self.page.get_by_text("Simulated").first).to_be_visible()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, values):
        for label, value in values.items():
            self.field(label).fill(value)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def readout(self, label):
        return self.page.locator(f".readout:has(dt:text-is('{label}')) dd")

    def error_beside(self, control):
        expect(control).to_have_attribute("aria-invalid", "true")
        return control.locator("xpath=ancestor::*[@data-field][1]").get_by_role("alert")

    def read_chart(self, share):
        """The legend's text, with the pointer that share of the way along the chart."""
        over, caption = self.page.locator(".u-over"), self.page.locator("figcaption")

        def read():
            if not (box := over.bounding_box()):  # it is being drawn afresh
                return None
            over.hover(position={"x": 1 + (box["width"] - 2) * share, "y": box["height"] / 2})
            text = " ".join(caption.inner_text().split())
            return " at " in text and text

        return eventually(read)


@pytest.fixture(scope="module")  # its event loop must be gone before other tests start theirs
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path and not os.environ.get("CI"):
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture(scope="module")
def window(browser):
    """Shared, because a new one costs Chromium seconds."""
    return Visit(browser.new_context(locale="en-GB", timezone_id="UTC", has_touch=True))


@pytest.fixture
def visit(window):
    yield window.begin
    window.page.goto("about:blank")
    assert window.unexpected() == []


@pytest.fixture(scope="module")
def token_and_daemon(browser, tmp_path_factory):
    daemon = Daemon(tmp_path_factory.mktemp("guarded"), "--auth", "--speed", 10)
    with contextlib.closing(Database(daemon.data)) as database, daemon:
        accounts = Accounts(database)
        for role in ("admin", "operator", "viewer"):
            accounts.add(role, role, PASSWORD)
        yield accounts.add_token("admin", "tests")[1], daemon


@pytest.fixture
def guarded(token_and_daemon):
    """A daemon that needs a login, with one user named after each role. `http` is the admin's."""
    token, daemon = token_and_daemon
    as_admin = {"Authorization": f"Bearer {token}"}
    daemon.http.headers.update(as_admin)
    yield daemon
    daemon.http.post("/api/v1/stop", headers=as_admin)
    daemon.http.patch("/api/v1/channels/main", json={"enabled": True}, headers=as_admin)
