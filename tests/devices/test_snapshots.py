from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from devices import blobs, leases, withholding
from devices.blobs import Blob
from devices.computing import MAX_ATTEMPTS, compute, compute_pending
from devices.models import Device, IgnoreRule, Snapshot
from devices.snapshots import capture_files, record
from tests.devices.samples import MTU, capture, shelf, store
from yang.errors import ReadError, YangError


@pytest.fixture
def device(db):
    return Device.objects.create(name="shelf-1", protocol="file")


def reply(message_id, data):
    namespace = "urn:ietf:params:xml:ns:netconf:base:1.0"
    return f'<rpc-reply message-id="{message_id}" xmlns="{namespace}"><data>{data}</data></rpc-reply>'


def test_a_snapshot_keeps_the_bytes_and_gets_a_view(device):
    snapshot = store(device, reply(1, shelf(9000)), system=shelf(1500))
    assert blobs.get(snapshot.replies["running"]) == reply(1, shelf(9000)).encode()
    assert snapshot.view().find(MTU).relation == "override"
    assert (device.latest, device.poll_state, snapshot.counts["override"]) == (snapshot, "idle", 1)
    assert device.module_set.load() == capture(shelf()).module_set


def test_another_message_id_is_known_unchanged_without_reading(device, monkeypatch):
    record(device, capture(reply(1, shelf())))
    again = capture(reply(2, shelf()))
    monkeypatch.delattr("devices.snapshots.read_trees")
    assert record(device, again) is None


@pytest.mark.parametrize("same", [shelf("+1500"), shelf(more="<uptime>7</uptime>"), '{"shelf:shelf": {"mtu": 1500}}'])
def test_spelling_state_and_file_names_store_nothing(device, same):
    record(device, capture(shelf()))
    stored = Blob.objects.count()
    assert record(device, replace(capture(same), sources={"running": "monday.txt"})) is None
    assert Blob.objects.count() == stored


def test_a_change_and_its_reversal_are_both_snapshots(device):
    first, _, third = (record(device, capture(shelf(mtu))) for mtu in (1500, 9000, 1500))
    assert device.snapshots.count() == 3 and first.replies == third.replies


def test_an_unreadable_reply_stores_nothing_not_even_its_device(db):
    broken = replace(capture(shelf()), replies={"running": shelf().encode()[:-4]})
    with pytest.raises(ReadError, match=r"running\.xml"):
        record(Device(name="shelf-1", protocol="file"), broken)
    assert not Device.objects.exists() and not Blob.objects.exists()


def test_a_backdated_snapshot_does_not_displace_the_latest(device):
    newest = store(device, shelf(9000))
    yesterday = timezone.now() - timedelta(days=1)
    older = store(device, shelf(1500), taken_at=yesterday)
    assert list(device.snapshots.all()) == [newest, older] and device.latest == newest
    assert record(device, capture(shelf(1500)), yesterday) is None
    assert record(device, capture(shelf(9000))) is None


def test_files_without_modules_use_those_that_the_device_had(device):
    first = store(device, shelf())
    assert record(device, capture_files({"running": ("a.xml", shelf().encode())}, [], device)) is None
    more = shelf(9000) + '<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system"><contact>noc</contact></system>'
    second = record(device, capture_files({"running": ("b.xml", more.encode())}, [], device))
    assert second.schema().find(MTU).modelled and "ietf-system" in second.schema().modules
    assert "ietf-system" not in first.schema().modules


def test_computing_again_stores_nothing_new(device):
    snapshot = store(device, shelf())
    before = snapshot.view_root, Blob.objects.count()
    compute(snapshot)
    assert (snapshot.view_root, Blob.objects.count()) == before


def test_a_failed_view_leaves_the_last_good_one_and_the_device_says_why(device):
    good = store(device, shelf())
    bad = record(device, capture(shelf(9000)))
    Blob.objects.filter(digest=bad.replies["running"]).update(data=b"rot")
    compute(bad)
    device.refresh_from_db()
    assert (device.latest, device.poll_state) == (good, "idle") and "damaged" in device.last_error
    assert store(device, shelf(1400)) == device.latest and device.last_error == ""


def test_a_view_that_another_worker_holds_is_left_until_its_lease_runs_out(device):
    snapshot = record(device, capture(shelf()))
    Snapshot.objects.update(lease_until=leases.expiry())
    compute_pending(snapshot.pk)
    assert Snapshot.objects.pending().exists()
    Snapshot.objects.update(lease_until=timezone.now())
    compute_pending(snapshot.pk)
    assert Device.objects.get().latest == snapshot


def test_a_view_that_keeps_killing_workers_is_given_up(device):
    snapshot = record(device, capture(shelf()))
    Snapshot.objects.update(attempts=MAX_ATTEMPTS)
    compute_pending(snapshot.pk)
    assert "cut off" in Device.objects.get().last_error


def test_a_reply_is_stored_as_a_delta_of_its_neighbour_in_time(device):
    now, filler = timezone.now(), "".join(f"<!-- {n * 7919 % 10007} -->" for n in range(1000))
    texts = [shelf(mtu, filler) for mtu in (1500, 1600, 1400)]
    days = [now - timedelta(days=2), None, now - timedelta(days=3)]
    names = [record(device, capture(text), day).replies["running"] for text, day in zip(texts, days, strict=True)]
    assert [Blob.objects.get(pk=name).base_id for name in names] == [None, names[0], names[0]]
    assert [blobs.get(name).decode() for name in names] == texts


def lose_running(snapshot):
    Blob.objects.filter(digest=snapshot.replies["running"]).delete()


def test_a_lost_reply_does_not_keep_a_junos_commit_from_being_stored(device):
    def commit(second):
        attributes = f'xmlns:junos="urn:junos" junos:commit-seconds="{second}" junos:commit-user="ada"'
        return capture(f'<configuration xmlns="urn:j" {attributes}><version>{second}</version></configuration>')

    lose_running(record(device, commit(1)))
    assert record(device, commit(2)).changed_by == ""


def test_a_lost_reply_counts_as_a_change_under_a_new_ignore_rule(device):
    lose_running(store(device, shelf(1)))
    IgnoreRule.objects.create(pattern="//mtu")
    assert record(device, capture(shelf(2)))


def test_a_lost_reply_does_not_keep_a_warning_from_being_told(device):
    lose_running(store(device, shelf()))
    device.refresh_from_db()
    assert device.latest and withholding.warnings(device, ["It is busy."]) == ["It is busy."]


def test_one_part_of_a_reply_may_begin_a_history_but_not_continue_one(db):
    def part(mtu):
        return f'<rpc-reply set-id="9"><data>{shelf(mtu)}</data></rpc-reply>'

    device = Device.objects.create(name="paged", protocol="file")
    assert "INCOMPLETE" in store(device, part(1500)).warnings[0]
    with pytest.raises(YangError, match="would count as removed"):
        store(device, part(9000))
    assert device.snapshots.count() == 1
