import pytest

from benchmarks.daemon import eventually
from loadd.config.links import Webhook
from loadd.links import webhook
from loadd.loop.messages import Inject
from loadd.service.access import LOCAL
from tests.links.lab import Receiver, ended, free_port, start


@pytest.fixture(scope="module")
def service(service_in, tmp_path_factory):
    with service_in(tmp_path_factory.mktemp("webhook")) as service:
        yield service


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(webhook, "FIRST_RETRY_S", 0.01)


def finish_a_run(service):
    return ended(service, start(service, "Rest for 50 ms").id)


def test_the_end_of_a_run_is_posted_once(service, keep):
    receiver = keep(Receiver())
    with webhook.posting(service, Webhook(receiver.url, token="abc")):
        run = start(service, "Discharge at 1 A until 11 V")
        service.commands.pause(run.id)
        service.commands.stop(run.id, LOCAL)
        last = finish_a_run(service)
        eventually(lambda: len(receiver.posts) > 1)
    ends = [(each["event"], each["run"]["id"], each["run"]["state"]) for each in receiver.posts]
    assert ends == [("run_ended", run.id, "stopped"), ("run_ended", last.id, "finished")]
    assert receiver.posts[1]["text"].endswith(last.end_message)
    assert receiver.posts[1]["headers"]["Authorization"] == "Bearer abc"


@pytest.mark.parametrize(
    ("answers", "tries", "logged"),
    [
        ((500, 429), 3, None),
        ((None,), 2, None),
        ((503, 503, 503), 3, "answered 503"),
        ((404,), 1, "answered 404"),
        ((307,), 1, "answered 307"),
    ],
)
def test_retries_are_bounded(service, keep, caplog, answers, tries, logged):
    receiver = keep(Receiver(*answers))
    timeout_s = 2 if None in answers else 30
    with webhook.posting(service, Webhook(receiver.url, timeout_s=timeout_s, retries=2)):
        first, second = finish_a_run(service), finish_a_run(service)
        eventually(lambda: receiver.posts and receiver.posts[-1]["run"]["id"] == second.id)
    assert [each["run"]["id"] for each in receiver.posts] == [first.id] * tries + [second.id]
    assert len({each["id"] for each in receiver.posts}) == 2
    assert logged in caplog.text if logged else "missed" not in caplog.text


def test_a_server_that_is_absent_is_logged_without_its_address(service, caplog):
    with webhook.posting(service, Webhook(f"http://127.0.0.1:{free_port()}/secret")):
        run = finish_a_run(service)
        eventually(lambda: f"missed this: Run {run.id}" in caplog.text)
    assert "secret" not in caplog.text


def test_an_alarm_is_posted_when_it_rises_even_before_the_link_is_up(new_service, keep):
    service, receiver = new_service(boards=["load-12v", "string-monitor"]), keep(Receiver())
    eventually(service.watch.active)  # the simulated string has a weak battery
    with webhook.posting(service, Webhook(receiver.url)):
        service.inject(Inject("string-monitor", "weak-battery", False))
        eventually(lambda: not service.watch.active())
        service.inject(Inject("load-12v", "transistor-short", True))
        eventually(lambda: len(receiver.posts) > 1)
    alarms = [(each["event"], each["alarm"]["source"]) for each in receiver.posts[:2]]
    assert alarms == [("alarm", "string-monitor"), ("alarm", "main")]
