from datetime import UTC, datetime

import pytest

from devices import jobs, revising
from devices.computing import compute
from devices.ignoring import ignored
from devices.models import Blob, Device, DeviceGroup, IgnoreRule, Job, Snapshot
from devices.snapshots import capture_files, record
from tests.devices.samples import MTU, capture, shelf, store

CARD = "<port><name>card</name></port>"
PORT = "/shelf:shelf/port[name='card']"


@pytest.fixture
def device(db):
    return Device.objects.create(name="shelf", protocol="file")


def schedule():
    """One turn of the scheduler, and the work that it finds. Returns whether there was any."""
    revising.queue_due()
    queued = list(Job.objects.filter(state="queued"))
    for job in queued:
        jobs.run(job.pk)
    assert not Job.objects.exclude(state="done").exists()
    return bool(queued)


def history(device):
    return [
        (snapshot.unchanged, [finding.path for finding in snapshot.findings(kinds=["system-changed"])])
        for snapshot in device.snapshots.reverse()
    ]


def test_an_ignored_change_makes_no_snapshot_until_its_rule_is_removed(device):
    store(device, shelf(1))
    rule = IgnoreRule.objects.create(pattern="//mtu")
    assert record(device, capture(shelf(2))) is None
    rule.delete()
    assert record(device, capture(shelf(2)))


def test_a_real_change_beside_an_ignored_one_is_the_only_finding(device):
    IgnoreRule.objects.create(pattern="/shelf/mtu")
    store(device, shelf(9000), system=shelf(1))
    changed = store(device, shelf(9000), system=shelf(2, CARD))
    assert history(device) == [(False, []), (False, [PORT])] and changed.ignored_findings == 1
    assert [finding.path for finding in changed.findings(kinds=["override"])] == [MTU]


def test_a_rule_for_entries_ignores_their_coming_and_going_and_no_others(device):
    IgnoreRule.objects.create(pattern="//port[name='ca*']")
    IgnoreRule.objects.create(pattern="//name")
    store(device, shelf(more="<port><name>a</name></port>"))
    assert record(device, capture(shelf(more=f"{CARD}<port><name>a</name></port>"))) is None
    assert record(device, capture(shelf(more="<port><name>b</name></port>")))


def test_a_rule_works_without_models(device):
    def clock(time):
        return capture_files({"running": ("r.xml", f'<c xmlns="urn:x"><zone>Z</zone><at>{time}</at></c>'.encode())}, [])

    IgnoreRule.objects.create(pattern="/vendor:c/at")
    compute(record(device, clock(1)))
    assert record(device, clock(2)) is None


def test_a_rule_added_later_revises_history_and_removing_it_restores_it(device):
    for system in (shelf(1), shelf(2), shelf(3, CARD)):
        store(device, shelf(), system=system)
    before = history(device)
    assert before == [(False, []), (False, [MTU]), (False, [MTU, PORT])] and not schedule()
    rule = IgnoreRule.objects.create(pattern="mtu", device=device)
    assert schedule() and history(device) == [(False, []), (True, []), (False, [PORT])]
    assert "system-changed" not in str(device.snapshots.first().view().find(MTU).findings)
    assert not schedule()
    rule.delete()
    assert schedule() and history(device) == before and not schedule()


def test_a_groups_rule_follows_its_members(device):
    other = Device.objects.create(name="other", protocol="file")
    IgnoreRule.objects.create(pattern="//mtu", group=DeviceGroup.objects.create(name="edge", platforms=["shelf-os"]))
    IgnoreRule.objects.create(pattern="//port", device=other)
    store(device, shelf(1))
    store(device, shelf(2))
    assert not ignored(device) and not schedule()
    Device.objects.filter(pk=device.pk).update(platform="shelf-os")
    assert schedule() and history(device) == [(False, []), (True, [])]
    assert ignored(device).covers(MTU) and not ignored(other).covers(MTU)


def test_a_snapshot_that_lands_before_others_sets_their_findings_right(device):
    store(device, shelf(), system=shelf(1, CARD), taken_at=datetime(2024, 3, 1, tzinfo=UTC))
    last = store(device, shelf(2), system=shelf(1, CARD), taken_at=datetime(2024, 4, 1, tzinfo=UTC))
    Snapshot.objects.update(defaults_root="stale")
    store(device, shelf(), system=shelf(1), taken_at=datetime(2024, 1, 1, tzinfo=UTC))
    assert schedule() and history(device) == [(False, []), (False, [PORT]), (False, [])]
    last.refresh_from_db()
    assert last.view().find(PORT).conditional and last.defaults_pending and device.latest == last
    assert not schedule()


def test_views_computed_out_of_order_end_up_the_same(device):
    first, second = (record(device, capture(shelf(), system=shelf(mtu))) for mtu in (1, 2))
    compute(second)
    compute(first)
    assert schedule() and history(device) == [(False, []), (False, [MTU])]


def test_a_device_whose_history_cannot_be_revised_holds_up_no_other(device):
    other = Device.objects.create(name="other", protocol="file")
    broken = store(device, shelf(9000), system=shelf(5))
    for mtu in (1, 2):
        store(other, shelf(mtu))
    Blob.objects.filter(digest=broken.findings_root).update(data=b"rot")
    IgnoreRule.objects.create(pattern="//mtu")
    revising.queue_due()
    jobs.run(Job.objects.get().pk)
    assert history(other) == [(False, []), (True, [])]
    assert Job.objects.get().error.startswith("The history of shelf could not be revised. Stored data is damaged")
