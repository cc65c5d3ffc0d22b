import contextlib
import itertools
import os
from pathlib import Path

import pytest
from hypothesis import settings

from benchmarks.daemon import Daemon
from loadd.config.settings import Config, Settings
from loadd.schema import build
from loadd.service.service import Service
from loadd.service.startup import hold_bench

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
for name in ("LOADD_URL", "LOADD_TOKEN", "LOADD_CONFIG", "NOTIFY_SOCKET"):
    os.environ.pop(name, None)


@contextlib.contextmanager
def open_service(folder, **values):
    """A service in this process, with a real control process. `values` are loadd.toml's keys."""
    values["sim"] = {"enabled": True} | values.get("sim", {})
    values["storage"] = {"data": str(folder)} | values.get("storage", {})
    config = Config(build(Settings, values))
    with hold_bench(config) as held, contextlib.closing(Service(held)) as service:
        try:
            service.await_readings(5)
            yield service
        finally:
            service.switch_off()


@pytest.fixture(scope="session")
def service_in():
    return open_service


@pytest.fixture
def new_service(tmp_path):
    numbers = itertools.count()
    with contextlib.ExitStack() as stack:
        yield lambda **values: stack.enter_context(
            open_service(tmp_path / f"service-{next(numbers)}", **values)
        )


@pytest.fixture
def new_daemon(tmp_path):
    numbers = itertools.count()
    with contextlib.ExitStack() as stack:
        yield lambda *options, **more: stack.enter_context(
            Daemon(tmp_path / f"daemon-{next(numbers)}", *options, **more)
        )


@pytest.fixture(scope="session")
def recording():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the measured recordings are not beside this checkout")
    return lambda name: folder / name
