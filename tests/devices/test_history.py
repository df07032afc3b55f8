import pytest

from devices.computing import compute
from devices.models import Blob, Device, Snapshot
from devices.snapshots import capture_files, record
from tests.devices.samples import MODULE, shelf, store
from yang.moduleset import Source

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


@pytest.mark.parametrize("lost", [True, False], ids=["lost", "damaged"])
def test_a_system_that_cannot_be_compared_with_the_last_is_a_finding_and_costs_no_view(device, lost):
    first = store(device, shelf(), system=shelf(1))
    reply = Blob.objects.filter(digest=first.replies["system"])
    reply.delete() if lost else reply.update(data=b"\x01damaged")
    second = store(device, shelf(), system=shelf(2))
    assert (second.view_error, device.latest) == ("", second)
    [finding] = second.findings(kinds=["system-changed"])
    assert finding.path == "/" and f"snapshot {first.pk} can no longer be read" in finding.message
    assert changed(store(device, shelf(), system=shelf(3))) == ["/shelf:shelf/mtu"]


def test_a_lost_reply_that_the_timeline_needs_costs_no_view(device):
    def logs(*texts):
        return '<logs xmlns="urn:logs">' + "".join(f"<log><a>{text}</a><a>z</a></log>" for text in texts) + "</logs>"

    Blob.objects.filter(digest=store(device, logs(1, 2)).replies["running"]).delete()
    second = store(device, logs(2))  # entries without keys are compared by their replies
    assert (second.view_error, second.changes["running"]["state"]) == ("", "unknown")


def test_a_lost_module_of_the_snapshot_before_costs_no_view(device):
    def with_modules(text):
        return record(device, capture_files({"running": ("running", shelf().encode())}, [Source.parse(text)]))

    compute(first := with_modules(f"{MODULE}// soon lost"))
    second = with_modules(MODULE)
    Blob.objects.filter(digest__in=first.module_set.manifest["sources"]).delete()
    compute(second)
    assert second.view_root and not second.view_error
