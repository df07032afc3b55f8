import pytest

from devices.models import Device, Snapshot
from tests.devices.samples import shelf, store

CARD = "<port><name>card</name></port>"
PORT = "/shelf:shelf/port[name='card']"


@pytest.fixture
def device(db):
    return Device.objects.create(name="shelf", protocol="file")


def conditional(snapshot):
    return [path for path, row in snapshot.view().walk()[0] if row.conditional]


def changed(snapshot):
    return [finding.path for finding in snapshot.findings(kinds=["system-changed"])]


def test_a_system_node_that_came_stays_marked_as_conditionally_present(device):
    assert conditional(store(device, shelf(), system=shelf())) == []
    inserted = store(device, shelf(), system=shelf(more=CARD))
    later = store(device, shelf(9000), system=shelf(more=CARD))
    assert conditional(inserted) == conditional(later) == [PORT, f"{PORT}/name"]
    assert (changed(inserted), changed(later)) == ([PORT], [])


def test_a_system_node_that_went_is_a_finding_and_marks_what_running_keeps_of_it(device):
    assert conditional(store(device, shelf(more=CARD), system=shelf(more=CARD))) == []
    pulled = store(device, shelf(more=CARD), system=shelf())
    assert changed(pulled) == [PORT] and PORT in conditional(pulled)


def test_a_system_that_was_not_read_before_has_not_changed(device):
    store(device, shelf())
    first = store(device, shelf(), system=shelf(more=CARD))
    assert conditional(first) == changed(first) == []


def test_the_previous_snapshot_is_not_read_while_the_system_is_the_same(device):
    first = store(device, shelf(), system=shelf())
    Snapshot.objects.filter(pk=first.pk).update(replies={"system": "no such blob"})
    assert store(device, shelf(9000), system=f"\n{shelf()}\n").view_root
