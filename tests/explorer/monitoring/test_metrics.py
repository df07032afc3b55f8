from datetime import timedelta

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from devices import presence
from devices.broker_client import broker_client
from devices.models import Device
from tests.explorer.route_fleet import build
from tests.tokens import issue_token
from tests.web_server import serving


@pytest.fixture
def scrape(viewer):
    accept = "application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5"
    scraper = Client(headers={"Authorization": f"Bearer {issue_token(viewer, read_only=True)}", "Accept": accept})

    def samples():
        answer = scraper.get("/metrics")
        assert answer.status_code == 200
        families = text_string_to_metric_families(answer.text)
        return {" ".join([one.name, *one.labels.values()]): one.value for family in families for one in family.samples}

    return samples


def test_metrics_count_devices_and_overdue_polls(scrape, monkeypatch):
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    late = now - timedelta(hours=1)
    Device.objects.create(name="late", host="127.0.0.1", next_poll_at=late)
    Device.objects.create(name="paused", host="127.0.0.1", next_poll_at=late, enabled=False)
    Device.objects.create(name="files", protocol="file", next_poll_at=late)
    Device.objects.create(name="removed", host="127.0.0.1", next_poll_at=late, archived_at=now)
    expected = {
        "dsx_devices netconf": 2,
        "dsx_devices restconf": 0,
        "dsx_devices file": 1,
        "dsx_device_gaps unread": 3,
        "dsx_work_waiting polls": 1,
        "dsx_work_wait_seconds polls": 3600,
        "dsx_work_waiting views": 0,
        "dsx_broker_up": 0,
    }
    found = scrape()
    assert {name: found[name] for name in expected} == expected
    assert found["dsx_database_bytes"] > 0


def test_metrics_tell_of_workers_seen_lately_and_of_their_queues(broker, scrape):
    presence.announce(["poll", presence.SCHEDULER])
    with broker_client() as client:
        client.zadd(presence.KEY, {"compute 7@elsewhere": client.time()[0] - 600})
        client.lpush("compute", "one", "two")
    found = scrape()
    names = ("dsx_broker_up", "dsx_schedulers", "dsx_workers poll", "dsx_workers compute", "dsx_queue_messages compute")
    assert [found[name] for name in names] == [1, 1, 1, 0, 2]


def test_a_fleet_changes_the_values_but_not_the_series_or_the_number_of_queries(scrape, admin):
    scrape()
    with CaptureQueriesContext(connection) as few:
        before = scrape()
    queries = len(few)  # the next request clears the connection's list
    with serving(lambda request: (200, {}, {})) as server:
        build("near", admin, admin, server.url)
    with CaptureQueriesContext(connection) as many:
        after = scrape()
    assert (len(many), after.keys()) == (queries, before.keys())
    assert after["dsx_snapshots"] > 0
    assert sum(value for name, value in after.items() if name.startswith("dsx_findings")) > 0
