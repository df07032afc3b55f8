"""What the tests of reports and of the home page share."""

import csv
import io
import json
from contextlib import contextmanager
from datetime import UTC, datetime
from unittest.mock import patch

from devices.models import Device
from explorer.audit import decisions
from explorer.audit.choosing import Choice
from explorer.models import Finding
from tests.devices.samples import MTU, shelf, store


def day(number, hour=0):
    return datetime(2024, 3, number, hour, tzinfo=UTC)


@contextmanager
def at(moment):
    with patch("django.utils.timezone.now", return_value=moment):
        yield


def overridden(name, taken_at=None, **fields):
    device = Device.objects.create(name=name, protocol="file", **fields)
    store(device, shelf(9000), shelf(), taken_at)
    return device


def decide(user, device, verdict="accepted", reason="Jumbo frames", when=None, **more):
    finding = Finding.objects.get(device=device, path=MTU, kind="override")
    decisions.decide(user, Choice.of(finding), decisions.Ruling(verdict, reason, **more), when)


def download(client, name, **query):
    response = client.get(f"/api/v1/findings/{name}", query)
    assert response.status_code == 200
    return b"".join(response.streaming_content)


def table(client, name="export.csv", **query):
    return list(csv.DictReader(io.StringIO(download(client, name, **query).decode(), newline="")))


def document(client, **query):
    return json.loads(download(client, "export.json", **query))
