import json
import shutil
from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from devices import blobs, keys, presence
from devices.models import Device, Job, Site
from explorer.cli import main
from explorer.monitoring import doctor
from tests.stack import wait_for


def by_name(results):
    return {result.name: result for result in results}


def test_a_running_service_is_well(stack):
    def healthy():
        done = stack.dsx("doctor", "--format=json")
        return done.returncode == 0 and json.loads(done.stdout)

    well = {check["name"] for check in wait_for(healthy)["checks"] if check["status"] == "ok"}
    assert well >= {"libyang", "settings", "database", "broker", "key", "scheduler", "queue poll", "queue alerts"}


def test_a_home_without_a_key_fails_and_is_not_given_one(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("DSX_HOME", str(tmp_path))
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.settings")  # put back afterwards
    assert main(["doctor"]) == 1
    assert f"FAIL  settings  There is no key: {tmp_path / 'key'}" in capsys.readouterr().out
    assert list(tmp_path.iterdir()) == []


def test_missing_and_unknown_migrations_are_told_apart(db):
    assert doctor.check_database().status == "ok"
    recorder = MigrationRecorder(connection)
    recorder.migration_qs.filter(app="sessions").delete()
    assert doctor.check_database().found == "Migrations not applied: 1."
    recorder.record_applied("devices", "9999_later")
    assert doctor.check_database().found == "A newer release has migrated it (devices.9999_later)."


@pytest.mark.parametrize(("lost", "words"), [(0, "first of the keys"), (1, "another key")])
def test_either_wrong_key_is_found(db, monkeypatch, lost, words):
    ring = [keys.new_key(), keys.new_key()]
    monkeypatch.setenv("DSX_KEY", ",".join(ring))
    blobs.put(b"a reply")
    assert next(doctor.check_key()).status == "ok"
    ring[lost] = keys.new_key()
    monkeypatch.setenv("DSX_KEY", ",".join(ring))
    [result] = doctor.check_key()
    assert (result.status, words in result.found) == ("fail", True)


@pytest.mark.parametrize(("megabytes", "status"), [(50, "fail"), (500, "warn"), (5000, "ok")])
def test_a_filling_disk_warns_and_then_fails(monkeypatch, megabytes, status):
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=megabytes * 2**20))
    assert {result.status for result in doctor.check_disks()} == {status}


def test_each_queue_without_a_worker_is_named_with_what_to_start(db, broker):
    site = Site.objects.create(name="island", own_workers=True)
    presence.announce(["poll", "default", "alerts"])
    failed = {result.name: result.advice for result in doctor.check_processes() if result.status == "fail"}
    assert list(failed) == ["scheduler", "queue compute", f"queue poll.site.{site.pk}"]
    assert "dsx run compute" in failed["queue compute"]
    assert "island" in failed[f"queue poll.site.{site.pk}"]


def test_a_broker_that_stops_is_found(broker):
    assert doctor.check_broker().status == "ok"
    broker.stop()
    assert doctor.check_broker().status == "fail"


def test_work_is_stuck_only_if_it_is_old_and_in_no_workers_hands(db):
    now = timezone.now()
    long_ago = now - timedelta(hours=2)
    Device.objects.create(name="edge", host="127.0.0.1", next_poll_at=long_ago, last_error="Refused.")
    Job.objects.create(created_at=long_ago, state="running", lease_until=now + timedelta(hours=1))
    found = by_name(doctor.check_work())
    assert found["polls"][1:3] == ("fail", "Waiting: 1, the oldest for 120 min.")
    assert (found["jobs"].status, found["devices"].status) == ("ok", "warn")
    Job.objects.update(lease_until=long_ago)
    assert by_name(doctor.check_work())["jobs"].status == "fail"
