import re
import shutil
from datetime import timedelta
from pathlib import Path

import pytest
from django.apps import apps
from django.utils import timezone

from devices import blobs, keys, sealed
from devices.models import CredentialProfile, Device
from explorer.audit.verify import verify
from explorer.cli import key, main
from explorer.models import LogEntry
from tests.devices.samples import shelf, store


@pytest.fixture(autouse=True)
def key_file(db, monkeypatch, tmp_path):
    """A copy of the suite's keys, to rotate."""
    monkeypatch.setattr(key, "start_django", lambda **_: None)
    shutil.copy(keys.home() / "key", tmp_path)
    monkeypatch.setenv("DSX_HOME", str(tmp_path))
    return tmp_path / "key"


@pytest.fixture
def device(key_file):
    device = Device.objects.create(name="edge", host="127.0.0.1", username="noc", password="login-1")
    store(device, shelf(more="<password>ours</password>"), shelf(more="<password>factory</password>"))
    return device


def test_no_sealed_column_is_left_out():
    """Rotation finds what is sealed by the type of its column, so nothing may be sealed into another type."""
    fields = [(model, field.name) for model in apps.get_models() for field in model._meta.local_concrete_fields]
    assert set(sealed.columns()) == {(blobs.Blob, "data"), *(pair for pair in fields if "sealed" in pair[1])}
    root = Path(sealed.__file__).parents[1]
    sources = (path for package in ("devices", "explorer") for path in (root / package).rglob("*.py"))
    lines = {(path.name, line) for path in sources for line in path.read_text().splitlines()}
    elsewhere = {name for name, line in lines if re.search(r"\.seal\b|seal_text\(", line) and "sealed" not in line}
    # Blob.data, the rotation itself, and helpers whose results go to `sealed` columns.
    assert elsewhere == {"blobs.py", "sealed.py", "index.py", "job.py", "keys.py", "upgrade.py"}


def test_after_a_rotation_the_old_key_can_go_and_nothing_else_changes(device, key_file):
    gone = Device.objects.create(name="gone", host="127.0.0.1", username="noc", password="login-2")
    Device.objects.filter(pk=gone.pk).update(archived_at=timezone.now())
    findings, (old,) = list(device.latest.findings()), keys.keyring().ids
    assert (main(["key", "rotate"]), main(["key", "retire", "--now"]), main(["key", "status"])) == (0, 0, 0)
    assert old not in keys.keyring().ids
    assert list(sealed.census()) == keys.keyring().ids
    assert [one.password for one in Device.with_archived.all()] == ["login-1", "login-2"]
    again = store(device, shelf(9000, "<password>ours</password>"), shelf(more="<password>factory</password>"))
    assert set(again.findings()) >= {finding for finding in findings if finding.kind == "sensitive-override"} != set()
    assert not verify("").damaged
    assert {"key.added", "key.rotated", "key.retired"} <= set(LogEntry.objects.values_list("action", flat=True))
    assert key_file.stat().st_mode & 0o777 == 0o600


def test_a_rotation_that_was_cut_off_goes_on_with_the_same_key(device, monkeypatch):
    def cut_off(column, count):
        raise KeyboardInterrupt

    monkeypatch.setattr(sealed, "BATCH", 2)
    keys.add_key()
    with pytest.raises(KeyboardInterrupt):
        sealed.reseal(cut_off)
    ids = keys.keyring().ids
    assert set(sealed.census()) == set(ids)
    assert main(["key", "rotate"]) == 0
    assert (keys.keyring().ids, list(sealed.census())) == (ids, ids[1:])


def test_a_value_that_is_changed_during_a_rotation_keeps_the_change(monkeypatch):
    profile = CredentialProfile.objects.create(name="noc", password="before")
    keys.add_key()
    batches = sealed._batches

    def overtaken(column, outcome):
        for batch in batches(column, outcome):
            profile.password = "meanwhile"
            profile.save()
            yield batch

    monkeypatch.setattr(sealed, "_batches", overtaken)
    sealed.reseal()
    assert CredentialProfile.objects.get().password == "meanwhile"


def test_the_old_key_stays_while_late_writers_may_need_it(monkeypatch, capsys):
    loaded_before = CredentialProfile.objects.create(name="noc", password="kept")
    assert (main(["key", "rotate"]), main(["key", "retire"])) == (0, 2)
    assert "Try again in" in capsys.readouterr().err
    loaded_before.save()
    now = timezone.now
    for minutes, status in (3, 2), (6, 0):
        monkeypatch.setattr(timezone, "now", lambda minutes=minutes: now() + timedelta(minutes=minutes))
        assert main(["key", "retire"]) == status
    assert (len(keys.keyring().ids), CredentialProfile.objects.get().password) == (1, "kept")


def test_a_damaged_value_is_named_and_stops_no_other(device, capsys):
    Device.objects.update(sealed_password=bytes(device.sealed_password)[:-1])
    assert main(["key", "rotate"]) == 1
    assert "1 values in devices_device.sealed_password are damaged" in capsys.readouterr().err
    assert sealed.census()[keys.keyring().ids[0]] == 1


def test_keys_from_the_environment_must_reach_the_service_first(device, key_file, monkeypatch, capsys):
    naming, old = key_file.read_text().strip().split(",")
    new = keys.new_key()
    monkeypatch.setenv("DSX_KEY", f"{naming},{old}")
    assert main(["key", "rotate"]) == 2
    assert "holds no new key" in capsys.readouterr().err
    with key.serving():
        monkeypatch.setenv("DSX_KEY", f"{naming},{old},{new}")
        assert main(["key", "rotate"]) == 2
    assert "restart the service" in capsys.readouterr().err
    with key.serving():
        assert main(["key", "rotate"]) == 0
    monkeypatch.setenv("DSX_KEY", f"{naming},{new}")
    assert Device.objects.get().password == "login-1"
