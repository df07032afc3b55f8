"""The chain, and what goes into it."""

import hashlib
import json
import threading
from datetime import UTC, datetime, timedelta

import pytest
from django.db import DatabaseError, IntegrityError, connection, transaction
from django.http import HttpResponse
from django.test import Client
from django.urls import get_resolver
from django.utils import timezone

from devices import jobs
from devices.happenings import tell, together
from devices.models import CredentialProfile, Device, Job, Site, Tag
from explorer.audit import access, log, triggers
from explorer.audit.verify import verify
from explorer.models import LogEntry, User
from explorer.models.log import GENESIS, AppendOnlyError
from tests.devices.samples import shelf, store
from tests.log_guard import changes_are_logged
from tests.stack import PASSWORD
from tests.tokens import issue_token

pytestmark = pytest.mark.django_db

JSON = "application/json"


def bearer(user, **extra):
    return Client(headers={"Authorization": f"Bearer {issue_token(user)}"}, **extra)


def entries(action):
    return list(LogEntry.objects.filter(action__startswith=action).reverse())


@pytest.fixture
def device():
    device = Device.objects.create(name="edge", protocol="file")
    store(device, shelf(9000), shelf())
    return device


def test_each_entry_follows_the_one_before():
    assert log.head() == (0, GENESIS)
    first, second = log.record(None, "a.b"), log.record(None, "a.c")
    assert (first.number, first.previous, second.previous) == (1, GENESIS, first.hash)
    assert log.head() == (2, second.hash)


def test_details_of_any_sort_come_back_as_they_were_hashed():
    log.record(None, "a.b", text="é\0\ud800", big=1e22, on=datetime(2030, 1, 1, tzinfo=UTC), keys={2: {"b", "a"}})
    assert LogEntry.objects.get().details == {
        "text": "é\\x00\\ud800",
        "big": "1e+22",
        "on": "2030-01-01T00:00:00+00:00",
        "keys": {"2": ["a", "b"]},
    }
    assert verify().damage == []


def test_the_model_refuses_to_change_or_remove_an_entry():
    entry = log.record(None, "a.b")
    for attempt in (entry.save, entry.delete, LogEntry.objects.all().delete, lambda: LogEntry.objects.update(via="")):
        with pytest.raises(AppendOnlyError):
            attempt()


def test_the_database_refuses_it_too():
    log.record(None, "a.b")
    table = triggers.TABLE
    wholesale = {"sqlite": f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}", "postgresql": f"TRUNCATE {table}"}
    for sql in (f"UPDATE {table} SET username = 'x'", f"DELETE FROM {table}", wholesale[connection.vendor]):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(sql)


def test_the_database_refuses_a_fork():
    log.record(None, "a.b")
    with pytest.raises(IntegrityError), transaction.atomic():
        LogEntry(number=2, at=timezone.now(), previous=GENESIS, hash="f" * 64).save()


@pytest.mark.django_db(transaction=True)
def test_concurrent_writers_make_one_chain_and_a_check_meanwhile_finds_no_damage():
    devices = [Device.objects.create(name=f"d{number}", protocol="file") for number in range(4)]
    store(devices[0], shelf(1))

    def write(device):
        for mtu in range(100, 105):
            log.record(None, "a.b")
            store(device, shelf(mtu))
        connection.close()

    writers = [threading.Thread(target=write, args=[device]) for device in devices]
    for writer in writers:
        writer.start()
    meanwhile = [verify().damage for _ in range(5)]
    for writer in writers:
        writer.join()
    assert (meanwhile, verify().damage, len(entries("a.b")), len(entries("snapshot"))) == ([[]] * 5, [], 20, 21)


@pytest.mark.django_db(transaction=True)
def test_a_change_that_cannot_be_logged_is_not_stored():
    def full_disk(execute, sql, *rest):
        if sql.startswith(f'INSERT INTO "{triggers.TABLE}"'):
            raise DatabaseError("disk full")
        return execute(sql, *rest)

    with connection.execute_wrapper(full_disk), pytest.raises(DatabaseError):
        Site.objects.create(name="Lyon")
    assert not Site.objects.exists()


def test_a_change_that_is_rolled_back_is_not_logged():
    with together():
        Site.named("kept")
        with pytest.raises(ValueError), together():
            Site.named("undone")
            raise ValueError
    assert [entry.details["name"] for entry in entries("site")] == ["kept"]


def test_an_entry_has_the_user_token_address_and_the_id_that_the_answer_carried(operator):
    client = bearer(operator, REMOTE_ADDR="192.0.2.7")
    forged = {"X-Request-ID": "mine", "X-Forwarded-For": "203.0.113.1"}
    answer = client.post("/api/v1/sites/", {"name": "Lyon"}, JSON, headers=forged)
    [entry] = entries("site.added")
    assert (entry.user, entry.username, entry.via, entry.address) == (operator, "operator", "api", "192.0.2.7")
    assert entry.token == f"#{operator.tokens.get().pk}"
    assert entry.request_id == answer["X-Request-ID"] != "mine"


def test_behind_the_tls_proxy_the_address_is_the_one_that_the_proxy_added(operator, settings):
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    headers = {"X-Forwarded-For": "203.0.113.1, 192.0.2.9"}
    bearer(operator).post("/api/v1/sites/", {"name": "Lyon"}, JSON, headers=headers)
    assert entries("site.added")[0].address == "192.0.2.9"


def test_a_devices_life_is_logged_with_what_changed_and_no_secret(operator):
    api, url = bearer(operator), "/api/v1/devices/"
    login = {"username": "reader", "password": "hunter2"}
    api.post(url, {"name": "edge", "host": "127.0.0.1", "enabled": False, **login}, JSON)
    api.patch(f"{url}edge/", {"name": "core", "password": "hunter3", "site": "Lyon", "tags": ["lab"]}, JSON)
    api.patch(f"{url}core/", {"name": "core"}, JSON)
    api.delete(f"{url}core/")
    added, changed, tagged, removed = entries("device")
    assert added.details["changes"]["password"] == {"secret": "set"}
    assert changed.details["changes"] == {
        "name": {"from": "edge", "to": "core"},
        "site": {"to": "Lyon"},
        "password": {"secret": "replaced"},
    }
    assert tagged.details["changes"] == {"tags": {"added": ["lab"]}}
    assert (removed.action, removed.device_name, added.device_name) == ("device.removed", "core", "edge")
    assert "hunter" not in str(list(LogEntry.objects.values()))


def test_a_profile_logs_its_hosts_and_only_that_its_secret_changed():
    profile = CredentialProfile(name="ro", password="hunter2", allowed_hosts=["192.0.2.0/24"])
    profile.save()
    profile.allowed_hosts = ["*"]
    profile.save()
    profile.remove()
    _, widened, removed = entries("profile")
    hosts = {"from": ["192.0.2.0/24"], "to": ["*"]}
    assert widened.details["changes"] == {"password": {"secret": "erased"}, "allowed_hosts": hosts}
    assert (removed.action, removed.details["name"]) == ("profile.removed", "ro")


def test_tags_are_logged_from_either_side(device):
    Tag.named("lab").devices.add(device)
    device.tags.clear()
    changes = [(entry.device, entry.details["changes"]["tags"]) for entry in entries("device.changed")]
    assert changes == [(device, {"added": ["lab"]}), (device, {"removed": ["lab"]})]


@jobs.kind("log-test", queue="compute")
def add_site(job):
    Site.named("Lyon")


def test_what_a_job_changes_is_logged_as_its_owners(operator):
    job = add_site.start("Add a site", owner=operator)
    jobs.run(job.pk)
    assert Job.objects.get().state == "done"
    assert [(entry.username, entry.via) for entry in entries("site.added")] == [("operator", "job")]


def test_sign_ins_are_logged_and_a_password_in_the_name_field_is_not(client, viewer):
    client.post("/login/", {"username": "viewer", "password": "wrong"})
    client.post("/login/", {"username": PASSWORD, "password": "viewer"})
    client.post("/login/", {"username": "viewer", "password": PASSWORD})
    client.post("/logout/")
    assert [(entry.action, entry.username, entry.details.get("account")) for entry in entries("user")] == [
        ("user.sign-in-failed", "", "viewer"),
        ("user.sign-in-failed", "", "(no such account)"),
        ("user.signed-in", "viewer", None),
        ("user.signed-out", "viewer", None),
    ]


def test_refused_tokens_make_one_entry_for_an_address(client):
    for url in ("/api/v1/devices/", "/api/v1/devices/", "/restconf/edge/"):
        client.get(url, headers={"Authorization": "Bearer dsx_wrong"})
    assert [(entry.via, entry.details) for entry in entries("token.refused")] == [("api", {}), ("restconf", {})]


@pytest.mark.parametrize(
    ("url", "logged"),
    [
        ("/devices/edge/", True),
        ("/devices/edge/branch/", True),
        ("/devices/edge/findings/", True),
        ("/api/v1/devices/edge/rows/", True),
        ("/restconf/edge/ds/ietf-system-datastore:system", True),
        ("/restconf/edge/ds/ietf-datastores:intended", True),
        ("/restconf/edge/ds/ietf-datastores:running", False),
        ("/devices/edge/modules/", False),
    ],
)
def test_a_read_of_system_is_logged_through_page_api_and_restconf(client, viewer, device, url, logged):
    client.force_login(viewer)
    assert client.get(url).status_code == 200
    assert [(entry.user, entry.device) for entry in entries("system.read")] == [(viewer, device)] * logged


def test_reads_of_the_register_are_logged_for_the_fleet_and_those_of_a_finding_for_its_device(client, viewer, device):
    client.force_login(viewer)
    client.get("/findings/")
    client.get(f"/findings/{device.findings.get().pk}/")
    assert [entry.device for entry in entries("system.read")] == [None, device]


def test_each_route_that_counts_as_a_read_exists():
    assert access.READS - get_resolver().reverse_dict.keys() == set()


def test_reads_within_a_period_make_one_entry_and_take_no_lock(
    viewer, auditor, device, monkeypatch, django_assert_num_queries
):
    access.note_read(viewer, device, "device")
    with django_assert_num_queries(1) as queries:
        access.note_read(viewer, device, "device-branch")
    assert queries[0]["sql"].startswith("SELECT")
    access.note_read(auditor, device, "device")
    later = timezone.now() + access.PERIOD + timedelta(seconds=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    access.note_read(viewer, device, "device")
    assert [entry.username for entry in entries("system.read")] == ["viewer", "auditor", "viewer"]


def test_the_guard_of_all_tests_fails_a_route_that_changes_something_and_logs_nothing(rf, viewer, settings):
    def promote(request):
        User.objects.update(role="admin")
        if "logged" in request.GET:
            tell("user.changed")
        return HttpResponse()

    assert "tests.log_guard.changes_are_logged" in settings.MIDDLEWARE
    changes_are_logged(promote)(rf.post("/?logged"))
    with pytest.raises(AssertionError, match="logged nothing"):
        changes_are_logged(promote)(rf.post("/"))


def test_a_consumer_of_the_api_can_compute_the_hashes(auditor, device):
    for entry in bearer(auditor).get("/api/v1/log/").json()["results"]:
        *content, expected = entry.values()
        assert (
            hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest() == expected
        )


def test_a_removed_device_is_logged_under_its_own_name_not_its_alias(db):
    device = Device.objects.create(name="edge", protocol="file")
    device.name = f"edge~{device.pk}"
    assert log.record(None, "device.exported", device).device_name == "edge"
