import io
import json
import logging

import pytest
from celery import Celery
from celery.beat import ScheduleEntry, Scheduler
from celery.contrib.testing.worker import start_worker

from explorer.celery import app as product
from explorer.server_log import Formatter, JSONFormatter, context
from tests.stack import wait_for

SECRET = "hush" + "42"  # a traceback shows the lines of this file


@pytest.fixture
def lines(caplog):
    """A function that gives the log so far, as the JSON format writes it."""
    handler = logging.StreamHandler(stream := io.StringIO())
    handler.setFormatter(JSONFormatter())
    caplog.set_level(logging.INFO)
    logging.root.addHandler(handler)
    yield lambda: [json.loads(line) for line in stream.getvalue().split("\n")[:-1]]
    logging.root.removeHandler(handler)


def test_a_request_is_logged_with_its_id_and_route_but_not_its_address(client, viewer, lines):
    client.force_login(viewer)
    answer = client.get(f"/devices/{SECRET}/?path={SECRET}")
    [line] = [line for line in lines() if line["logger"].startswith(("explorer", "django"))]  # not other tests' threads
    expected = {"request_id": answer["X-Request-ID"], "method": "GET", "route": "/devices/<str:name>/", "status": 404}
    assert {name: line[name] for name in expected} == expected
    assert SECRET not in str(lines())


def test_a_route_of_the_api_is_logged_as_it_is_written(client, db, lines):
    client.post("/api/v1/devices/edge/poll/")
    assert [line["route"] for line in lines() if "route" in line] == ["/api/v1/devices/<name>/poll/"]


def test_the_text_format_ends_a_line_with_the_requests_id():
    before = context.set({"request_id": "abc"})
    text = Formatter().format(logging.makeLogRecord({"name": "worker", "msg": "Done."}))
    context.reset(before)
    assert text == "Done. [request abc]"


def test_a_failed_task_is_logged_with_the_request_that_queued_it_and_without_secrets(redis_server, lines):
    app = Celery(broker=redis_server.url, set_as_current=False, fixups=[])

    @app.task(name="failing", shared=False)
    def failing():
        raise ValueError(SECRET)

    def failures():
        found = [line for line in lines() if line.get("task") == "failing" and "exception" in line]
        return found if len(found) == 2 else None

    before = context.set({"request_id": "abc"})
    failing.delay()
    context.reset(before)
    failing.delay()
    try:
        with start_worker(app, perform_ping_check=False, loglevel=None, shutdown_timeout=120):
            found = wait_for(failures)
    finally:
        product.set_current()
        product.set_default()
    assert [line.get("request_id") for line in found] == ["abc", None]
    assert found[0]["exception"].endswith("ValueError")
    assert SECRET not in str(lines())


def test_without_a_broker_the_scheduler_says_so_in_one_short_line(lines):
    Scheduler(product, lazy=True).apply_entry(ScheduleEntry("due", "devices.tasks.queue_due", schedule=3, app=product))
    [line] = [line for line in lines() if (line["logger"], line["level"]) == ("celery.beat", "error")]
    assert line["message"].startswith("The broker does not take the scheduler's tasks: OperationalError: Error 2")
    assert "exception" not in line
