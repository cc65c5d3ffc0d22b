import contextlib
import itertools

import pytest

from loadd.links import running
from tests.links.lab import Terminal


@pytest.fixture
def keep():
    """Closes each thing that it is given, at the end of the test."""
    with contextlib.ExitStack() as stack:
        yield lambda thing: stack.enter_context(contextlib.closing(thing))


@pytest.fixture
def new_terminal(tmp_path, keep):
    numbers = itertools.count()
    return lambda: keep(Terminal(tmp_path / f"tty{next(numbers)}")).plug()


@pytest.fixture
def linked(new_service):
    """A service and its links, from loadd.toml's keys."""
    with contextlib.ExitStack() as stack:

        def open_links(host=None, **values):
            service = new_service(**values)
            return service, stack.enter_context(running(service, host))

        yield open_links
