import fcntl
import re
from datetime import timedelta

import pytest
from django.apps import apps
from django.db.models import F, QuerySet

from devices import blob_cleanup, blobs, keys
from devices.blob_cleanup import GRACE, Unreadable, clean_up
from devices.models import Blob, Device, Snapshot
from explorer.audit.verify import verify
from explorer.cli import main, prune
from explorer.operations import retention
from tests import crawler
from tests.devices.samples import shelf, store
from tests.explorer.operations import installation

pytestmark = pytest.mark.django_db


def wait_out_the_grace():
    Blob.objects.update(unused_since=F("unused_since") - GRACE)


def digests():
    return set(Blob.objects.values_list("digest", flat=True))


def named_anywhere(stored):
    """Without knowing any holder: whatever looks like a digest in any row, or in a blob that those lead to."""
    rows = (QuerySet(model).values_list() for model in apps.get_models() if model is not Blob)
    found, texts = set(), [str([list(table) for table in rows]).encode()]
    for text in texts:
        # In MessagePack, more hexadecimal digits may stand right beside a digest.
        for digest in {match.decode() for match in re.findall(rb"(?=([0-9a-f]{64}))", text)} & stored - found:
            found.add(digest)
            texts.append(blobs.get(digest) + (Blob.objects.get(digest=digest).base_id or "").encode())
    return found


def test_after_a_clean_up_exactly_what_is_named_anywhere_is_left_and_every_route_answers(client):
    token = installation.populate()
    assert retention.prune(30).removed == {"edge": 4}
    before = digests()
    needed = named_anywhere(before)
    cleaned = clean_up(timedelta())
    assert (digests(), cleaned.deleted) == (needed, len(before - needed))
    assert cleaned.deleted > 4
    assert verify().damage == []

    client.force_login(apps.get_model("explorer.User").objects.get(username="admin"))
    addresses = [
        address
        for address in crawler.addresses(["edge"])
        if not re.match("/api/(schema|docs)|/healthz|/metrics", address)
    ]
    for snapshot in Snapshot.objects.all():
        name, chosen = snapshot.device.name, f"snapshot={snapshot.pk}"
        addresses += [f"/devices/{name}/?{chosen}", f"/api/v1/devices/{name}/rows/?{chosen}"]
    answers = {address: client.get(address, headers={"Authorization": f"Bearer {token}"}) for address in addresses}
    assert [address for address, answer in answers.items() if answer.status_code >= 500] == []
    assert sum(answer.status_code == 200 and bool(answer.getvalue()) for answer in answers.values()) > 60


def test_what_is_unused_goes_only_after_the_grace_and_not_in_a_dry_run():
    blobs.put(b"stored by a writer that has yet to commit")
    assert [clean_up()[::2], clean_up()[::2]] == [(0, 1), (0, 1)]
    wait_out_the_grace()
    assert (clean_up(dry_run=True).deleted, len(digests())) == (1, 1)
    assert (clean_up().deleted, digests()) == (1, set())


def test_a_writer_that_finds_a_blob_there_keeps_it_even_from_a_clean_up_under_way(monkeypatch):
    name = blobs.put(b"old")
    clean_up()
    wait_out_the_grace()
    monkeypatch.setattr(blob_cleanup, "in_use", lambda: blobs.put(b"old") and set())
    assert (clean_up().deleted, blobs.get(name)) == (0, b"old")


def test_a_base_stays_while_a_delta_rests_on_it_and_then_goes_with_it():
    base = blobs.put(installation.running(1).encode())
    clean_up()
    wait_out_the_grace()
    delta = blobs.put_version(content := installation.running(2).encode(), base)
    assert (clean_up().deleted, blobs.get(delta), Blob.objects.get(digest=delta).base_id) == (0, content, base)
    wait_out_the_grace()
    assert (clean_up().deleted, digests()) == (2, set())


def test_nothing_goes_while_a_view_cannot_be_read():
    snapshot = store(Device.objects.create(name="edge", protocol="file"), shelf())
    unused = blobs.put(b"perhaps a part of that view")
    Blob.objects.filter(digest=snapshot.view_root).update(data=b"damaged")
    with pytest.raises(Unreadable, match="dsx rebuild"):
        clean_up(timedelta())
    assert unused in digests()


def test_the_grace_cannot_be_skipped_beside_the_service(monkeypatch, capsys):
    monkeypatch.setattr(prune, "start_django", lambda create: None)
    name = blobs.put(b"in a writer's hands")
    with (keys.home() / "serve.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert main(["prune", "--now"]) == 2
    assert ("`dsx serve` is running" in capsys.readouterr().err, digests()) == (True, {name})
