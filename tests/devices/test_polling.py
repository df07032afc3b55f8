"""The scheduler's and the poller's steps, one at a time, against a simulated device. No broker is running."""

from datetime import timedelta

import asyncssh
import pytest
from django.db import connection
from django.utils import timezone

from devices import leases, polling
from devices.models import Device, Snapshot
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from devices.tasks import compute_view, queue_due
from tests.devices.samples import MODULE, shelf
from tests.stack import wait_for
from yang.moduleset import Source


@pytest.fixture(scope="module")
def endpoint():
    with Simulator() as simulator:
        yield simulator.add(SimulatedDevice("shelf-1", [Source.parse(MODULE)], system=shelf(), running=shelf(9000)))


@pytest.fixture
def device(db, endpoint):
    return Device.objects.create(name="shelf-1", **endpoint._asdict())


def work(device):
    """Do what the scheduler and the workers would."""
    queue_due()
    if snapshot := polling.poll(device.pk):
        compute_view(snapshot.pk)
    device.refresh_from_db()


def during_the_poll(action):
    """Act once, when the poller has claimed the device and looks up its modules."""
    actions = [action]

    def watch(execute, sql, parameters, *more):
        if actions and "devices_uploadedmodules" in sql:
            actions.pop()()
        return execute(sql, parameters, *more)

    return connection.execute_wrapper(watch)


def test_a_new_device_is_polled_at_once_and_then_waits_its_interval(device):
    work(device)
    assert (device.last_error, device.poll_state, device.latest.counts["override"]) == ("", "idle", 1)
    assert device.host_key.startswith("ssh-ed25519 ")
    queue_due()
    assert Device.objects.get().poll_state == "idle"


def test_a_message_delivered_twice_polls_once(device):
    queue_due()
    second = []
    with during_the_poll(lambda: second.append(polling.poll(device.pk))):
        assert polling.poll(device.pk)
    assert second == [None] and polling.poll(device.pk) is None


def test_a_request_and_an_edit_made_during_a_poll_are_kept(device):
    def meddle():
        device.description = "Rack 4"
        device.save()
        polling.request_poll(device)

    with during_the_poll(meddle):
        work(device)
    assert (device.description, device.poll_state) == ("Rack 4", "queued")
    work(device)
    assert (device.poll_state, device.snapshots.count()) == ("idle", 1)


def test_a_device_is_at_no_moment_idle_between_a_poll_and_one_requested_during_it(device):
    def watch(execute, sql, *more):
        result = execute(sql, *more)
        if sql.startswith('UPDATE "devices_device"'):
            states.append(Device.objects.get().poll_state)
        return result

    work(device)
    polling.request_poll(device)
    states = []
    with during_the_poll(lambda: polling.request_poll(device)), connection.execute_wrapper(watch):
        work(device)
    assert (set(states), states[-1]) == ({"queued", "polling"}, "queued")


def test_a_request_outlasts_a_stopped_broker(device, django_capture_on_commit_callbacks):
    Device.objects.update(enabled=False)
    work(device)
    assert device.last_polled_at is None
    with django_capture_on_commit_callbacks(execute=True):
        polling.request_poll(device)
    work(device)
    assert device.latest


def test_the_poll_of_a_dead_worker_is_taken_over_when_its_lease_runs_out(device):
    Device.objects.update(poll_state="polling", lease_holder="dead", lease_until=leases.expiry(), enabled=False)
    work(device)
    assert device.poll_state == "polling"
    Device.objects.update(lease_until=timezone.now())
    work(device)
    assert device.latest and device.poll_state == "idle"


def test_a_worker_that_lost_its_lease_stores_nothing(device):
    with during_the_poll(lambda: Device.objects.update(lease_holder="another")):
        work(device)
    assert not device.snapshots.exists() and device.lease_holder == "another"


def test_long_work_renews_its_lease(transactional_db, monkeypatch):
    monkeypatch.setattr(leases, "LEASE", timedelta(seconds=0.1))
    Device.objects.create(name="shelf-1", lease_until=(first := leases.expiry()))
    with leases.renewing(Device.objects.all()):
        assert wait_for(Device.objects.filter(lease_until__gt=first).exists)


def test_a_snapshot_whose_message_was_lost_is_queued_again(device):
    queue_due()
    polling.poll(device.pk)
    Snapshot.objects.update(queued_at=(long_ago := timezone.now() - leases.LEASE))
    queue_due()
    assert Snapshot.objects.get().queued_at > long_ago and Device.objects.get().poll_state == "computing"


def test_a_changed_host_key_stops_the_poll_until_it_is_accepted(device):
    device.host_key = pinned = asyncssh.generate_private_key("ssh-ed25519").export_public_key().decode().strip()
    device.save()
    work(device)
    assert "host key" in device.last_error and device.host_key == pinned and not device.snapshots.exists()
    device.accept_host_key()
    work(device)
    assert device.latest and (device.last_error, device.offered_host_key) == ("", "")


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"password": "wrong", "private_key": ""}, "refused"),
        ({"host": "localhost"}, "were not sent to localhost"),
        ({"protocol": "restconf"}, "speaks HTTPS"),
    ],
)
def test_a_failed_poll_keeps_the_last_view_and_says_why(device, edit, cause):
    work(device)
    good, success = device.latest, device.last_success_at
    for name, value in edit.items():
        setattr(device, name, value)
    device.save()
    work(device)
    assert cause in device.last_error
    assert (device.latest, device.last_success_at, device.poll_state) == (good, success, "idle")
