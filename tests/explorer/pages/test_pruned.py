import pytest

from devices.models import Device
from explorer.operations import retention
from tests.devices.samples import shelf, store
from tests.explorer.operations.installation import month
from tests.explorer.pages.reading import text_of


@pytest.fixture
def pruned(db):
    """The number of a pruned snapshot. Only the one after it is kept."""
    device = Device.objects.create(name="edge", protocol="file")
    snapshots = [store(device, shelf(9000 + number), shelf(), month(number)) for number in (1, 2, 3)]
    assert retention.prune(30).removed == {"edge": 2}
    return snapshots[1].pk


def test_every_address_of_a_pruned_snapshot_says_what_became_of_it(client, pruned):
    for page in "?snapshot", "findings/?snapshot", "modules/?snapshot", "history/?old", "compare/?old", "compare/?new":
        answer = client.get(f"/devices/edge/{page}={pruned}")
        assert answer.status_code == 404, page
        assert f"Snapshot {pruned} of " in text_of(answer) and "was pruned on" in text_of(answer), page
        assert "See the device's history" in text_of(answer), page
        assert "pruned" not in text_of(client.get(f"/devices/edge/{page}=999999")), page


def test_the_timeline_numbers_its_snapshots_and_owns_up_to_the_gap(client, pruned):
    text = text_of(client.get("/devices/edge/history/"))
    assert f"snapshot {pruned + 1} " in text and "The first snapshot." not in text
    assert "The oldest snapshot that was not pruned." in text


def test_changes_across_a_gap_are_said_to_be_perhaps_older(client, db):
    device = Device.objects.create(name="edge", protocol="file")
    for number, system in (1, 1400), (2, 1500), (3, 1500), (4, 1500):  # a change of <system> keeps the first two
        store(device, shelf(9000 + number), shelf(system), month(number))
    assert retention.prune(30).removed == {"edge": 1}
    assert text_of(client.get("/devices/edge/history/")).count("The snapshot before this one was pruned") == 1
