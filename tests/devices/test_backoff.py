"""When a device is tried again after a failure, counted in the logins that a server sees."""

from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from devices import listening, polling
from devices.capture import LoginRefused
from devices.models import CredentialProfile, Device, JumpHost
from tests.devices.netconf.test_poll import offer_library
from tests.devices.scripted_server import PASSWORD, ScriptedServer, error, new_key, public_line
from tests.devices.test_polling import during_the_poll, work


@pytest.fixture
def server():
    with ScriptedServer() as server:
        yield server


@pytest.fixture
def device(db, server):
    return Device.objects.create(name="edge", host=server.host, port=server.port, username="reader", password=PASSWORD)


@pytest.fixture
def bastion(device, server):
    with ScriptedServer() as bastion:
        bastion.forwards_to.add(server.port)
        profile = CredentialProfile.objects.create(name="gate", username="gate", password=PASSWORD, allowed_hosts=["*"])
        jump_host = JumpHost.objects.create(
            name="gate", host=bastion.host, port=bastion.port, credential_profile=profile
        )
        edit(device, jump_host=jump_host)
        yield bastion


def edit(instance, **changes):
    for name, value in changes.items():
        setattr(instance, name, value)
    instance.save()


def later(device):
    Device.objects.update(next_poll_at=timezone.now())
    work(device)


def minutes_to_wait(device):
    return round((device.next_poll_at - device.last_polled_at) / timedelta(minutes=1))


def test_the_wait_doubles_up_to_an_hour_and_a_success_ends_it(device, server):
    server.script["get-config"], waits = error("in-use"), []
    for _ in range(4):
        later(device)
        waits.append(minutes_to_wait(device))
    assert (waits, device.failures) == ([15, 30, 60, 60], 4)
    server.script["get-config"] = "<data/>"
    later(device)
    assert (minutes_to_wait(device), device.failures) == (15, 0)


def test_a_refused_password_is_tried_again_only_when_someone_asks_or_edits_it(device, server):
    later(device)
    edit(device, password="wrong")
    work(device)
    edit(device, interval=60, description="no new login")
    listening.announce(device.pk, [])
    later(device)
    assert (server.passwords[1:], device.login_refused) == (["wrong"], True)
    assert "refused the login" in listening.plan(device.pk)

    polling.request_poll(device)
    work(device)
    later(device)
    assert server.passwords[1:] == ["wrong", "wrong"]

    edit(device, password=PASSWORD)
    work(device)
    assert (device.last_error, device.login_refused) == ("", False)


def test_a_password_corrected_during_its_refusal_is_tried_at_once(device):
    edit(device, password="wrong")
    with during_the_poll(lambda: edit(Device.objects.get(), password=PASSWORD)):
        work(device)
    work(device)
    assert device.latest and not device.login_refused


def test_correcting_a_profile_frees_its_devices(device, server):
    profile = CredentialProfile.objects.create(name="all", username="reader", password="wrong", allowed_hosts=["*"])
    edit(device, credential_profile=profile)
    work(device)
    later(device)
    edit(profile, password=PASSWORD)
    work(device)
    assert server.passwords == ["wrong", PASSWORD]


def test_a_login_refused_to_the_listener_is_not_repeated_by_the_schedule(device, server):
    work(device)
    listening.turned_away(device.pk, server.target(password="since edited"), LoginRefused("Refused."))
    assert not Device.objects.get().login_refused
    listening.turned_away(device.pk, device.target(), LoginRefused("Refused."))
    later(device)
    assert (len(server.logins), device.last_error) == (1, "Refused.")


def test_a_refusal_by_a_jump_host_holds_every_device_behind_it(device, server, bastion):
    edit(profile := CredentialProfile.objects.get(), password="wrong")
    settings = {"host": server.host, "port": server.port, "username": "reader", "password": PASSWORD}
    other = Device.objects.create(name="other", jump_host=device.jump_host, **settings)
    work(device)
    work(other)
    assert (bastion.passwords, device.login_refused) == (["wrong"], False)
    assert "not tried again" in other.last_error
    polling.request_poll(other)
    work(other)
    assert bastion.passwords == ["wrong", "wrong"]
    edit(profile, password=PASSWORD)
    work(device)
    assert device.latest


def test_a_jump_hosts_key_is_pinned_apart_from_the_devices(device, server, bastion):
    work(device)
    jump_host = JumpHost.objects.get()
    assert (jump_host.host_key, device.host_key) == (public_line(bastion.host_key), public_line(server.host_key))
    edit(jump_host, host_key=public_line(new_key()))
    later(device)
    assert (JumpHost.objects.get().offered_host_key, device.offered_host_key) == (public_line(bastion.host_key), "")


def test_an_unchanged_device_is_read_once(device, server):
    offer_library(server)
    work(device)
    assert len(server.asked("get-config")) == 2
    later(device)
    assert (len(server.asked("get-config")), device.last_error) == (3, "")


def test_a_devices_own_time_outs_replace_the_settings(device, settings):
    device.silence_timeout = 7
    assert vars(device.target().timeouts) == vars(settings.DEVICE_TIMEOUTS) | {"silence": 7}


@pytest.mark.django_db(transaction=True)
def test_two_polls_that_free_their_jump_host_do_not_wait_for_each_other(device, bastion, monkeypatch):
    """Freeing it writes the rows of all its devices, so on PostgreSQL a poll must not hold its own meanwhile."""
    JumpHost.objects.update(login_refused=True)
    in_transaction = []
    monkeypatch.setattr(JumpHost, "resume", lambda _: in_transaction.append(connection.in_atomic_block))
    Device.objects.update(poll_requested=True)
    work(device)
    assert in_transaction == [False]
