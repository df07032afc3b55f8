"""Where polls are sent, as a real broker shows it."""

import pytest
from celery import Celery
from django.utils import timezone

from devices import broker, broker_client, connection_check, jobs, listening, polling, queues
from devices.models import Device, Job, Site, StoredModuleSet


@pytest.fixture
def redis(redis_server, monkeypatch):
    with Celery(broker=redis_server.url.removesuffix("0") + "7", set_as_current=False, fixups=[]) as app:
        monkeypatch.setattr(broker, "current_app", app)
        monkeypatch.setattr(broker_client, "current_app", app)
        with broker_client.broker_client() as client:
            client.flushdb()
            yield client


@pytest.fixture
def island(db):
    island = Site.objects.create(name="Far Island", own_workers=True)
    for name, site in ("far", island), ("near", Site.named("Town")), ("nowhere", None):
        Device.objects.create(name=name, site=site, protocol="restconf", host="127.0.0.1")
    return island


def test_a_sites_polls_wait_for_its_own_workers_and_say_so(island, redis):
    polling.queue_due_polls()
    assert (redis.llen("poll"), redis.llen(queues.of_site(island.pk))) == (2, 1)
    assert Device.objects.get(name="far").poll_step.endswith("dsx run poll --site 'Far Island'")
    queues.presence.announce([queues.of_site(island.pk)])
    polling.queue_due_polls()
    assert Device.objects.get(name="far").poll_step == ""


def test_a_backlog_is_not_sent_again_but_lost_messages_are(island, redis):
    for lost in False, False, True:
        if lost:
            redis.flushdb()
        Device.objects.update(lease_until=timezone.now())
        polling.queue_due_polls()
        assert redis.llen("poll") == 2


def test_a_connection_test_goes_to_the_sites_workers(island, redis):
    connection_check.start(Device.objects.get(name="far"), None)
    jobs.queue_due()
    assert redis.llen(queues.of_site(island.pk)) == 1
    assert Job.objects.get().step.startswith("No worker is running for Far Island.")


def test_a_listener_takes_only_the_devices_that_it_is_meant_to_reach(island):
    modules = StoredModuleSet.objects.create(digest="none", manifest={})
    Device.objects.update(module_set=modules, last_success_at=timezone.now())
    ids = dict(Device.objects.values_list("name", "pk"))
    assert set(listening.claim("common")) == {ids["near"], ids["nowhere"]}
    assert set(listening.claim("island", island.pk)) == {ids["far"]}
