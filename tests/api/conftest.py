import pytest
from fastapi.testclient import TestClient

from loadd.api.app import create_app
from loadd.service.access import LOCAL
from loadd.web import routes as web


@pytest.fixture(scope="module")
def service(request, service_in, tmp_path_factory):
    """One for each module, whose SIM names its simulated bench."""
    with service_in(tmp_path_factory.mktemp("api"), sim=getattr(request.module, "SIM", {})) as made:
        yield made


@pytest.fixture(scope="module")
def open_api(service):
    return lambda login_needed=False, url="http://127.0.0.1": TestClient(
        create_app(service, login_needed, [web.router]), url
    )


@pytest.fixture
def api(service, open_api):
    with open_api() as client:
        yield client
    service.commands.stop_all(LOCAL)
