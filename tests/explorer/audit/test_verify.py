"""Each way of tampering with the evidence is found and named."""

import base64
import json
import os
import re

import pytest
from django.db import connection

from devices import keys, sealed
from devices.computing import compute
from devices.models import Blob, Device, Snapshot, StoredModuleSet
from devices.snapshot_hash import snapshot_hash
from devices.snapshots import record
from explorer.audit import decisions, log, register, triggers
from explorer.audit.choosing import Choice
from explorer.audit.verify import verify
from explorer.cli import main
from explorer.cli import verify as command
from explorer.models import Comment, Decision, Finding, FindingEvent, Withdrawal
from tests.devices.samples import capture, shelf, store

pytestmark = pytest.mark.django_db


@pytest.fixture
def snapshot():
    return store(Device.objects.create(name="edge", protocol="file"), shelf(9000), shelf())


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.setattr(command, "start_django", lambda create: None)  # the tests' Django is already running
    return lambda *options: (main(["verify", *options]), *capsys.readouterr())


def tamper(sql):
    """As the owner of the database could, who also puts the triggers back."""
    connection.check_constraints()
    triggers.remove(connection)
    with connection.cursor() as cursor:
        cursor.execute(sql.replace("LOG", triggers.TABLE))
    triggers.install(connection)


def test_the_command_prints_the_head_and_checks_an_earlier_one(run, snapshot):
    earlier = log.head()
    status, out, _ = run()
    assert (status, out.splitlines()[-1]) == (0, f"Head: {earlier.hash}")
    log.record(None, "a.b")
    status, out, _ = run("--head", earlier.hash.upper(), "--format", "json")
    assert (status, json.loads(out)["earlier_entry"], json.loads(out)["snapshots"]) == (0, earlier.number, 1)


@pytest.mark.parametrize("head", ["", "12", "g" * 64])
def test_a_head_that_is_no_hash_is_bad_input(run, head):
    status, _, err = run("--head", head)
    assert (status, "64 hexadecimal digits" in err) == (2, True)


@pytest.mark.parametrize(
    ("sql", "damage"),
    [
        ("UPDATE LOG SET username = 'x' WHERE number = 2", "Entry 2 (a.b) was altered."),
        ("UPDATE LOG SET details = '[]' WHERE number = 3", "Entry 3 (a.b) was altered."),
        ("DELETE FROM LOG WHERE number = 2", "Entry 2 is missing."),
        ("DELETE FROM LOG WHERE number < 3", "Entries 1 to 2 are missing."),
        ("UPDATE LOG SET hash = 'f' WHERE number = 1", "Entry 2 does not follow from the entry before it."),
    ],
)
def test_damage_to_the_chain_is_named_and_sets_the_status(run, sql, damage):
    log.append(log.draft(None, "a.b") for _ in range(3))
    tamper(sql)
    status, out, _ = run()
    assert (status, f"damage: {damage}" in out.splitlines()) == (1, True)


def test_a_log_that_was_cut_short_and_continued_is_found_by_the_kept_head():
    kept = log.append(log.draft(None, "a.b") for _ in range(3))[-1].hash
    tamper("DELETE FROM LOG WHERE number > 1")
    log.append(log.draft(None, "a.c") for _ in range(3))
    assert verify().damage == []
    assert verify(kept).damage[0].startswith(f"No entry has the hash {kept}.")


def test_missing_triggers_are_damage():
    triggers.remove(connection)
    assert "no longer guards the log" in verify().damage[0]


def test_replies_and_modules_are_checked_against_their_digests(snapshot):
    running, system, module = (
        *(snapshot.replies[name] for name in ("running", "system")),
        snapshot.module_set.manifest["sources"][0],
    )
    Blob.objects.filter(pk=running).update(data=Blob.objects.get(pk=system).data)
    Blob.objects.filter(pk=system).delete()
    Blob.objects.filter(pk=module).update(data=bytes(Blob.objects.get(pk=module).data)[:-1])
    assert sorted(damage.removeprefix(f"Snapshot {snapshot.pk} of edge: ") for damage in verify().damage) == [
        f"the module text {module[:12]} cannot be read (Stored data is damaged: it fails its integrity check).",
        "the reply of <running> does not match its digest.",
        "the reply of <system> is missing.",
    ]


@pytest.mark.parametrize("field", ["account", "changed_by", "taken_at", "replies"])
@pytest.mark.parametrize("rehash", [False, True])
def test_an_altered_snapshot_is_found_even_with_a_new_hash(snapshot, field, rehash):
    values = {"taken_at": snapshot.taken_at.replace(year=2001), "replies": {"running": snapshot.replies["system"]}}
    setattr(snapshot, field, values.get(field, "mallory"))
    snapshot.hash = snapshot_hash(snapshot) if rehash else snapshot.hash
    snapshot.save()
    assert verify().damage == [f"Snapshot {snapshot.pk} of edge was altered. Entry 2 tells of it."]


def test_a_snapshot_with_other_modules_is_altered(snapshot):
    StoredModuleSet.objects.update(manifest=snapshot.module_set.manifest | {"sources": []})
    assert "was altered" in verify().damage[0]


def test_a_removed_snapshot_and_one_that_was_slipped_in_are_named():
    snapshot = record(Device(name="edge", protocol="file"), capture(shelf()))
    key = snapshot.pk
    snapshot.delete()
    snapshot.hash = snapshot_hash(snapshot)
    [added] = Snapshot.objects.bulk_create([snapshot])
    assert [damage.split(".")[0].split(":")[0] for damage in verify().damage] == [
        f"Snapshot {key} of edge was removed",
        f"Snapshot {added.pk} is not in the log",
    ]


def test_renaming_recomputing_and_removing_are_no_damage(snapshot):
    compute(snapshot)
    snapshot.device.name = "core"
    snapshot.device.archive()
    assert (verify().damage, verify().snapshots) == ([], 1)


def test_a_new_encryption_key_breaks_neither_chain_nor_hashes(snapshot, monkeypatch):
    kept, naming = log.head().hash, (keys.home() / "key").read_text().split(",")[0]
    plain = {blob: keys.keyring().open(bytes(blob.data)) for blob in Blob.objects.all()}
    monkeypatch.setenv("DSX_KEY", f"{naming},{base64.b64encode(os.urandom(32)).decode()}")
    for blob, data in plain.items():
        Blob.objects.filter(pk=blob.pk).update(data=keys.keyring().seal(data))
    assert verify(kept).damage == []


@pytest.fixture
def reviewed(snapshot, auditor, admin):
    """A decision that was proposed, confirmed and withdrawn, and a comment."""
    register.sync(snapshot.device)
    finding = Finding.objects.get(kind="override")
    decisions.set_four_eyes(admin, "always")
    [decision] = decisions.decide(
        auditor, Choice.of(Finding.objects.get(pk=finding.pk)), decisions.Ruling("accepted", "Jumbo frames")
    )
    decisions.confirm(admin, Choice.of(Finding.objects.get(pk=finding.pk)))
    decisions.withdraw(admin, Choice.of(Finding.objects.get(pk=finding.pk)), "Wrong link")
    decisions.comment(auditor, finding, "Asked the owner")
    assert verify().damage == []
    return decision


@pytest.mark.parametrize(
    ("change", "damage"),
    [
        pytest.param(lambda: Decision.objects.update(reason="x"), r"Decision \d+ of edge was altered", id="reason"),
        pytest.param(lambda: Finding.objects.update(path="/x"), r"Decision \d+ of edge was altered", id="path"),
        pytest.param(lambda: Decision.objects.update(seconded_by=None), "The confirmation .* altered", id="second"),
        pytest.param(lambda: Withdrawal.objects.all().delete(), "The withdrawal .* removed", id="withdrawal"),
        pytest.param(lambda: Comment.objects.all().delete(), r"Comment \d+ of edge was removed", id="comment"),
    ],
)
def test_tampering_with_a_review_is_named(reviewed, change, damage):
    change()
    assert re.match(damage, verify().damage[0])


def test_a_removed_decision_is_named(reviewed):
    FindingEvent.with_superseded.update(decision=None)
    Withdrawal.objects.all().delete()
    Decision.objects.all().delete()
    assert verify().damage[0].startswith(f"Decision {reviewed.pk} of edge was removed.")


def test_deltas_outlast_a_new_key_and_a_damaged_base_is_told_of_each_snapshot_on_it(monkeypatch):
    device, filler = Device(name="edge", protocol="file"), "".join(f"<!-- {n**3} -->" for n in range(1000))
    first, second = (record(device, capture(shelf(mtu, filler))) for mtu in (1500, 9000))
    base = Blob.objects.filter(pk=first.replies["running"], deltas=second.replies["running"])
    ring, new = (keys.home() / "key").read_text().strip(), keys.new_key()
    monkeypatch.setenv("DSX_KEY", f"{ring},{new}")
    sealed.reseal()
    monkeypatch.setenv("DSX_KEY", f"{ring.split(',')[0]},{new}")
    assert verify().damage == []
    assert base.update(data=b"rot") == 1
    assert [damage.split(" (")[0] for damage in verify().damage] == [
        f"Snapshot {one.pk} of edge: the reply of <running> cannot be read" for one in (first, second)
    ]
