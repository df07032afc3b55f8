import json
from collections import deque
from datetime import timedelta

import pytest
from django.utils import timezone

from devices import broker
from devices.models import Device
from explorer.alerts import tasks
from explorer.audit import register
from explorer.models import Webhook
from tests.devices.samples import shelf, store
from tests.web_server import serving


def read(device, running, system=None, taken_at=None):
    snapshot = store(device, running, system or shelf(), taken_at)
    register.sync(device)
    return snapshot


def bodies(receiver):
    return [json.loads(request.body) for request in receiver.requests]


def add_webhook(url, **fields):
    webhook = Webhook(**{"name": "chat", "url": url, **fields})
    webhook.renew_secret()
    webhook.save()
    return webhook


@pytest.fixture
def device(db):
    return Device.objects.create(name="edge", protocol="file")


@pytest.fixture
def queued(monkeypatch):
    """The ids that were given to the broker."""
    ids = deque()
    monkeypatch.setattr(broker, "send", lambda task, row_id, *_: ids.append(row_id) or True)
    return ids


@pytest.fixture
def work(queued):
    """A turn of the scheduler and all that it queues. Every task runs twice."""

    def work():
        tasks.queue_due()
        tasks.queue_due()
        while queued:
            delivery_id = queued.popleft()
            tasks.deliver(delivery_id)
            tasks.deliver(delivery_id)

    return work


@pytest.fixture
def wait(monkeypatch):
    def wait(**span):
        now = timezone.now
        monkeypatch.setattr(timezone, "now", lambda: now() + timedelta(**span))

    return wait


@pytest.fixture
def receiver():
    with serving(lambda _: server.answer) as server:
        server.answer = (200, {}, {})
        yield server


@pytest.fixture
def webhook(db, receiver):
    return add_webhook(f"{receiver.url}/hooks/url-secret")
