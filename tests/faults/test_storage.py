"""Single steps against a database that is full or busy. No broker is running."""

import errno
import secrets
import threading
from contextlib import contextmanager
from itertools import repeat, takewhile

import pytest
from django.db import DatabaseError, connection, transaction

from devices import blobs, computing, jobs, polling, snapshots, storage_faults, write_turns
from devices.models import Device, Job, Snapshot
from devices.tasks import queue_due
from tests.devices.samples import capture, shelf
from tests.devices.scripted_server import PASSWORD, ScriptedServer, data

REFUSE = """
CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
CREATE TRIGGER no_room BEFORE INSERT ON devices_blob EXECUTE FUNCTION no_room()
"""


@contextmanager
def full_disk():
    """Rows can still be changed in place, but no large content fits."""
    if connection.vendor == "postgresql":
        execute(REFUSE)
        try:
            yield
        finally:
            execute("DROP FUNCTION no_room CASCADE")
        return
    execute("VACUUM")
    with pytest.MonkeyPatch.context() as patch:  # the limit lasts for one connection
        patch.setitem(connection.settings_dict["OPTIONS"], "init_command", "PRAGMA max_page_count = 1")
        connection.close()
        try:
            yield
        finally:
            connection.close()


def execute(sql):
    with connection.cursor() as cursor:
        cursor.execute(sql)


def bulky():
    return shelf(more="".join(f"<port><name>{secrets.token_hex(100)}</name></port>" for _ in range(300)))


@jobs.kind("store-something", queue="compute")
def store_something(job):
    return blobs.put(secrets.token_bytes(100_000))


def test_a_view_outlasts_a_disk_that_is_full_for_long(transactional_db):
    snapshot = snapshots.record(Device.objects.create(name="shelf-1", protocol="file"), capture(bulky()))
    with full_disk():
        for _ in range(computing.MAX_ATTEMPTS + 1):
            with pytest.raises(DatabaseError):
                computing.compute_pending(snapshot.pk)
            Snapshot.objects.update(lease_until=None)
    computing.compute_pending(snapshot.pk)
    assert Device.objects.get().latest == snapshot


def test_a_job_outlasts_a_disk_that_is_full_for_long(transactional_db):
    job = store_something.start("Store")
    with full_disk():
        for _ in range(jobs.MAX_ATTEMPTS + 1):
            with pytest.raises(DatabaseError):
                jobs.run(job.pk)
            Job.objects.update(state="queued")
    jobs.run(job.pk)
    assert Job.objects.get().state == "done"


def test_a_poll_names_a_full_disk_and_does_not_count_it_against_the_device(transactional_db):
    with ScriptedServer() as server:
        server.script["get-config"] = data(bulky())
        device = Device.objects.create(name="a", host=server.host, port=server.port, username="u", password=PASSWORD)
        queue_due()
        with full_disk(), pytest.raises(DatabaseError):
            polling.poll(device.pk)
        device.refresh_from_db()
        assert (device.last_error, device.failures) == (storage_faults.FULL, 0)
        Device.objects.update(lease_until=None)
        queue_due()
        assert polling.poll(device.pk) and Device.objects.get().last_error == ""


def test_a_faulty_query_is_not_taken_for_a_fault_of_the_storage(db):
    with pytest.raises(DatabaseError) as raised:
        execute("SELECT * FROM no_such_table")
    assert storage_faults.describe(raised.value) == storage_faults.describe(ConnectionResetError()) == ""
    assert storage_faults.describe(OSError(errno.ENOSPC, "No space left on device")) == storage_faults.FULL


def test_a_writer_that_never_rests_lets_another_in(transactional_db, monkeypatch):
    monkeypatch.setattr(write_turns, "TURN", 0.2)
    begun, done = threading.Event(), threading.Event()

    def write_on_and_on():
        for _ in write_turns.in_turns(takewhile(lambda event: not event.is_set(), repeat(done))):
            with transaction.atomic():
                Device.objects.update(description="")
                begun.set()
                done.wait(0.25)
        connection.close()

    (thread := threading.Thread(target=write_on_and_on)).start()
    try:
        assert begun.wait(60)
        for number in range(10):  # about as many writes as a sign-in makes
            Device.objects.create(name=f"shelf-{number}")
    finally:
        done.set()
        thread.join()
    assert Device.objects.count() == 10
