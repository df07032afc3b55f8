"""What every command checks before it touches an installation."""

import os
from pathlib import Path

import pytest
from django.db import DatabaseError, connection
from django.db.migrations.recorder import MigrationRecorder

from devices import blobs, keys
from devices.models import Blob, CredentialProfile, Device
from explorer.cli import main, verify
from explorer.models import LogEntry
from explorer.operations import key_check

RUNNING = str(Path(__file__).parents[2] / "docs/examples/running.json")


@pytest.fixture(autouse=True)
def ring(db, monkeypatch):
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", os.environ.get("DJANGO_SETTINGS_MODULE", ""))  # put back afterwards
    for lasting in "django.setup", "os.umask", "explorer.audit.actors.act_for_shell":
        monkeypatch.setattr(lasting, lambda *_: None)
    monkeypatch.setenv("DSX_KEY", ",".join(both := [keys.new_key(), keys.new_key()]))
    return both


@pytest.mark.parametrize(
    "command",
    [["import", "edge", "--running", RUNNING], ["token", "ci"], ["key", "rotate"], ["rebuild"], ["prune"], ["verify"]],
    ids=lambda command: command[0],
)
def test_with_other_keys_a_command_changes_nothing_and_names_the_key_that_is_needed(command, monkeypatch, capsys):
    record, view = blobs.put(b"a reply"), blobs.put(b"a view", derived=True)
    (needed,) = keys.keyring().ids
    monkeypatch.setenv("DSX_KEY", f"{keys.new_key()},{keys.new_key()}")
    assert main(command) == 2
    assert f"do not open this database: it needs encryption key {needed}" in capsys.readouterr().err
    assert set(Blob.objects.values_list("digest", flat=True)) == {record, view}
    assert not Device.objects.exists() and not LogEntry.objects.exists()


def test_key_status_works_with_any_keys(monkeypatch, capsys):
    blobs.put(b"a reply")
    monkeypatch.setenv("DSX_KEY", f"{keys.new_key()},{keys.new_key()}")
    assert main(["key", "status"]) == 1
    assert "MISSING" in capsys.readouterr().out


def test_a_wrong_naming_key_is_found(ring, monkeypatch):
    blobs.put(b"a reply")
    monkeypatch.setenv("DSX_KEY", f"{keys.new_key()},{ring[1]}")
    assert "the first of them did not name its content" in key_check.objection()


def test_a_credential_alone_ties_the_database_to_its_key(monkeypatch):
    CredentialProfile.objects.create(name="noc", password="kept")
    assert key_check.objection() == ""
    monkeypatch.setenv("DSX_KEY", f"{keys.new_key()},{keys.new_key()}")
    assert "it needs encryption key" in key_check.objection()


def test_a_damaged_value_or_a_key_added_for_a_rotation_is_no_objection(ring, monkeypatch):
    Blob.objects.filter(digest=blobs.put(b"one")).update(data=b"damaged")
    blobs.put(b"two")
    monkeypatch.setenv("DSX_KEY", ",".join([*ring, keys.new_key()]))
    assert key_check.objection() == ""


def test_the_database_of_a_later_release_is_left_alone(capsys):
    MigrationRecorder(connection).record_applied("devices", "9999_later")
    assert main(["prune", "--now"]) == 2
    assert "a later release has migrated the database (devices.9999_later)" in capsys.readouterr().err


@pytest.mark.parametrize(
    "error",
    [DatabaseError("disk image is malformed\nDETAIL: a row"), keys.KeyringError("malformed")],
    ids=["database", "key"],
)
def test_damage_met_on_the_way_is_told_in_one_line(error, monkeypatch, capsys):
    def fail(options):
        raise error

    monkeypatch.setattr(verify, "run", fail)
    assert main(["verify"]) == 2
    assert capsys.readouterr().err.endswith("malformed\n")


@pytest.mark.parametrize("command", ["serve --port 65536", "run poll --workers 0", "simulate --count many"])
def test_a_wrong_number_is_answered_with_the_range(command, capsys):
    with pytest.raises(SystemExit):
        main(command.split())
    assert "must be a number from" in capsys.readouterr().err
