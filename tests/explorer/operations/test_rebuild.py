import pytest

from devices.models import Blob, Device, SearchPage, SearchSignature, Snapshot
from devices.search import index
from devices.search.summaries import text_probe
from explorer.audit.verify import verify
from explorer.cli import main, rebuild
from explorer.models import Alert, Decision, Finding, FindingEvent
from tests.devices.samples import MTU, shelf, store
from tests.explorer.operations import installation
from tests.explorer.reviewing import override


@pytest.fixture(autouse=True)
def command(db, monkeypatch):
    monkeypatch.setattr(rebuild, "start_django", lambda create: None)


def everything():
    derived = ("view_root", "findings_root", "counts", "changes", "conditional", "system_seen", "view_error")
    rows = (list(model.objects.order_by("pk").values()) for model in (Finding, FindingEvent, Decision, Alert))
    views = [snapshot.view().walk()[0] for snapshot in Snapshot.objects.all()]
    return list(Snapshot.objects.values(*derived)), views, *rows, index.candidates([[text_probe("9216")]])


def test_derived_data_that_is_gone_or_damaged_comes_back_the_same_with_its_decisions(capsys):
    installation.populate()
    before = everything()
    derived = list(Blob.objects.filter(derived=True).values_list("digest", flat=True))
    Blob.objects.filter(digest__in=derived[::3]).delete()
    Blob.objects.filter(digest__in=derived[1::3]).update(data=b"damaged")
    Blob.objects.filter(digest__in=derived[2::3]).update(data=Blob.objects.filter(derived=False, base=None)[0].data)
    SearchPage.objects.update(sealed=b"damaged")
    SearchSignature.objects.update(sealed=b"damaged")
    assert main(["rebuild"]) == 0
    assert everything() == before
    assert Finding.objects.get(device__name="edge", path=MTU).state == "accepted"
    assert verify().damage == []
    assert "Rebuilt devices: 4, snapshots: 9." in capsys.readouterr().out


def test_a_lost_register_is_made_again():
    override(running=9000)
    finding = override(running=9001)
    Alert.objects.all().delete()
    FindingEvent.objects.all().delete()
    Finding.objects.all().delete()
    assert main(["rebuild", "edge"]) == 0
    again = Finding.objects.get()
    assert (again.first_seen, again.running, again.events.count()) == (finding.first_seen, "9001", 2)


def test_a_damaged_reply_costs_only_its_own_snapshot_and_is_named(capsys):
    edge = Device.objects.create(name="edge", protocol="file")
    first, second, third = (store(edge, shelf(mtu), shelf()) for mtu in (9001, 9002, 9003))
    lost = [first.replies["running"], second.replies["running"], second.view_root]
    Blob.objects.filter(digest__in=lost).update(data=b"damaged")
    assert main(["rebuild"]) == 1
    assert f"failed: Snapshot {second.pk} of edge: Stored data is damaged" in capsys.readouterr().out
    assert [snapshot.view_root for snapshot in edge.snapshots.reverse()] == [first.view_root, "", third.view_root]
    assert edge.snapshots.first().view_error == ""


def test_a_wrong_name_is_refused(capsys):
    assert main(["rebuild", "nobody"]) == 2
    assert "there is no device named nobody" in capsys.readouterr().err
