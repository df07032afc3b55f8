"""“Test connection” and the settings of a connection, on the pages and in the API."""

import pytest
from django.urls import reverse

from devices import jobs
from devices.models import CredentialProfile, Device, Job, JumpHost
from explorer.pages.manage import fingerprint
from tests.devices.netconf.test_poll import offer_library
from tests.devices.restconf import scripted_server as https
from tests.devices.scripted_server import PASSWORD, ScriptedServer, error, new_key, public_line

JSON = "application/json"
JUMP_HOSTS = "/api/v1/jump-hosts/"
GATE = {"name": "gate", "host": "127.0.0.1", "credential_profile": "gate"}


@pytest.fixture
def server():
    with ScriptedServer() as server:
        offer_library(server)
        yield server


@pytest.fixture
def device(db, server):
    return Device.objects.create(name="edge", host=server.host, port=server.port, username="reader", password=PASSWORD)


@pytest.fixture
def profile(db):
    return CredentialProfile.objects.create(name="gate", username="u", password=PASSWORD, allowed_hosts=["127.0.0.1"])


@pytest.fixture
def check(client, operator):
    def run():
        client.force_login(operator)
        started = client.post("/api/v1/devices/edge/test-connection/")
        assert started.status_code == 202
        jobs.run(started.json()["id"])
        return client.get(started["Location"]).json()

    return run


def steps(job):
    return {step["name"]: step["state"] for step in job["result"]["steps"]}


def supported(job):
    return {fact["name"] for fact in job["result"]["supports"] if fact["supported"]}


def test_a_test_shows_each_step_and_what_the_device_supports_and_stores_no_snapshot(device, server, check):
    assert "Origin" not in supported(check())
    origin = 'xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin" or:origin="or:system"'
    server.script["with-origin"] = f'<data><box xmlns="urn:box" {origin}/></data>'
    job = check()
    assert (job["state"], set(steps(job).values())) == ("done", {"passed"})
    assert list(steps(job)) == [
        *("Checking the settings", "Connecting to the device", "Checking the device's host key"),
        *("Logging in to the device", "Starting NETCONF", "Reading the list of modules", "Fetching modules"),
        *("Reading <running>", "Reading <system>", "Reading <intended>", "Reading <operational>"),
    ]
    assert supported(job) == {"YANG modules", "<system>", "<intended>", "<operational>", "Origin", "Immutable flag"}
    assert server.host_key.get_fingerprint() in str(job) and PASSWORD not in str(job)
    assert (Device.objects.get().host_key, device.snapshots.count()) == (public_line(server.host_key), 0)


@pytest.mark.parametrize(
    ("changes", "step"),
    [
        ({"host": "localhost"}, "Checking the settings"),
        ({"host_key": public_line(new_key())}, "Checking the device's host key"),
        ({"password": "wrong"}, "Logging in to the device"),
        ({}, "Reading <system>"),
    ],
    ids=["address", "key", "password", "rights"],
)
def test_a_test_ends_at_the_step_that_fails(device, server, check, changes, step):
    server.script["sysds:system"] = error("access-denied")
    for name, value in changes.items():
        setattr(device, name, value)
    device.save()
    job = check()
    assert job["result"]["steps"][-1] == {"name": step, "state": "failed", "detail": job["error"]}
    assert (job["state"], Device.objects.get().login_refused) == ("failed", "password" in changes)


def test_a_test_that_works_ends_a_hold_on_the_login(device, check):
    Device.objects.update(login_refused=True, last_error="Refused.")
    check()
    assert Device.objects.values_list("login_refused", "poll_requested").get() == (False, True)


def test_restconf_is_tested_through_a_jump_host(server, profile, check):
    with https.ScriptedServer() as device:
        device.offer()
        server.forwards_to.add(device.server_port)
        jump_host = JumpHost.objects.create(name="gate", host=server.host, port=server.port, credential_profile=profile)
        settings = {name: getattr(device.target(), name) for name in ("host", "port", "username", "password")}
        Device.objects.create(
            name="edge",
            protocol="restconf",
            jump_host=jump_host,
            ca_certificate=https.AUTHORITY.certificate,
            **settings,
        )
        job = check()
    assert list(steps(job))[1:8] == [
        *("Connecting to the jump host", "Checking the jump host's host key", "Logging in to the jump host"),
        *("Asking the jump host to forward", "Connecting to the device", "Checking the certificate"),
        "Logging in to the device",
    ]
    assert "<system>" in supported(job)


def test_the_page_shows_the_steps_and_a_devices_words_as_text(client, operator, device, server):
    server.script["sysds:system"] = error("access-denied", "&lt;b&gt;no")
    client.force_login(operator)
    assert reverse("device-test-connection", args=["edge"]) in client.get("/devices/edge/").text
    address = client.post("/devices/edge/test-connection/")["Location"]
    jobs.run(Job.objects.get().pk)
    page = client.get(address).text
    assert "Logging in to the device" in page and "&lt;b&gt;no" in page and "<b>no" not in page


@pytest.mark.parametrize("prefix", ["", "/api/v1"])
def test_a_viewer_cannot_test_and_files_have_no_connection(client, viewer, operator, prefix):
    Device.objects.create(name="edge", protocol="file")
    for user, status in ((viewer, 403), (operator, 400)):
        client.force_login(user)
        assert client.post(f"{prefix}/devices/edge/test-connection/").status_code == status
    assert not Job.objects.exists()


def test_only_an_admin_changes_jump_hosts_and_only_within_the_profiles_hosts(client, viewer, operator, admin, profile):
    for user, statuses in ((viewer, [403, 403, 403]), (operator, [200, 403, 403]), (admin, [200, 201, 200])):
        client.force_login(user)
        replies = client.get(JUMP_HOSTS), client.post(JUMP_HOSTS, GATE, JSON), client.get("/settings/jump-hosts/add/")
        assert [reply.status_code for reply in replies] == statuses
    moved = client.patch(f"{JUMP_HOSTS}gate/", {"host": "127.0.0.2"}, JSON)
    assert "may not be sent to 127.0.0.2" in moved.json()["credential_profile"][0]


def test_a_jump_host_in_use_is_not_removed(client, admin, device, profile):
    client.force_login(admin)
    client.post(JUMP_HOSTS, GATE, JSON)
    assert client.patch("/api/v1/devices/edge/", {"jump_host": "gate"}, JSON).json()["jump_host"] == "gate"
    refusal = client.delete(f"{JUMP_HOSTS}gate/")
    assert refusal.status_code == 409 and "still used by edge" in refusal.json()["detail"]
    client.delete("/api/v1/devices/edge/")
    assert client.delete(f"{JUMP_HOSTS}gate/").status_code == 204


def test_a_jump_hosts_new_key_is_accepted_only_as_it_was_shown(client, admin, profile):
    old, new = public_line(new_key()), public_line(new_key())
    gate = JumpHost.objects.create(**GATE | {"credential_profile": profile}, host_key=old, offered_host_key=new)
    client.force_login(admin)
    assert "Host key changed" in client.get("/settings/jump-hosts/").text
    for shown, pinned in ((old, (old, new)), (new, (new, ""))):
        client.post(reverse("jump-host-key", args=[gate.pk]), {"fingerprint": fingerprint(shown)})
        assert JumpHost.objects.values_list("host_key", "offered_host_key").get() == pinned


def test_an_encrypted_key_is_entered_with_its_passphrase(client, operator, device, server, check):
    key = server.client_key.export_private_key("pkcs8-pem", "sesame").decode()
    client.force_login(operator)
    for passphrase, cause in (("", "protected by a passphrase"), ("wrong", "passphrase is wrong")):
        refused = client.patch("/api/v1/devices/edge/", {"private_key": key, "passphrase": passphrase}, JSON)
        assert cause in refused.json()["private_key"][0]
    form = {"name": "edge", "protocol": "netconf", "host": server.host, "port": server.port, "username": "reader"}
    more = {"private_key": key, "passphrase": "sesame", "silence_timeout": 9, "legacy_algorithms": "on"}
    assert client.post("/devices/edge/edit/", form | more).status_code == 302
    shown = client.get("/api/v1/devices/edge/")
    assert (shown.json()["silence_timeout"], shown.json()["legacy_algorithms"]) == (9, True)
    assert "sesame" not in shown.text
    assert (check()["state"], server.passwords) == ("done", [])
