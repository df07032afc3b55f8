from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from devices import polling
from devices.computing import compute
from devices.models import Device, Site, Snapshot
from devices.simulator.fleet import stories
from devices.simulator.server import Simulator
from devices.timeline import timeline
from explorer.demo import fleet
from explorer.demo.fleet import install

pytestmark = pytest.mark.django_db

STORY = next(story for story in stories() if story.name == "edge-2")


def poll(device):
    Device.objects.filter(pk=device.pk).update(poll_state=Device.PollState.QUEUED)
    snapshot = polling.poll(device.pk)
    device.refresh_from_db()
    assert device.last_error == ""
    return snapshot


def test_an_interrupted_start_is_finished_by_the_next_and_the_third_changes_nothing():
    with Simulator("secret") as simulator:
        install(replace(STORY, moments=STORY.moments[:2]), simulator)
    # As if cut off after the first moment was recorded, and before its view was computed.
    Device.objects.update(enabled=False, latest=None)
    Snapshot.objects.update(view_root="")

    with Simulator("secret") as simulator:
        device = install(STORY, simulator)
        assert device.simulated and device.enabled
        assert [bool(snapshot.view_root) for snapshot in device.snapshots.all()] == [True, True]
        assert device.snapshots.last().taken_at < timezone.now() - timedelta(weeks=4)
        assert poll(device) is not None

    with Simulator("secret") as simulator:
        again = install(STORY, simulator)
        assert poll(again) is None
        assert (again.pk, again.host_key, again.snapshots.count()) == (device.pk, device.host_key, 3)


def test_a_device_moves_when_its_port_is_taken():
    with Simulator() as squatter, Simulator() as simulator:
        taken = squatter.add(STORY.device()).port
        Device.objects.create(name=STORY.name, simulated=True, port=taken, last_success_at=timezone.now())
        device = install(STORY, simulator)
        assert device.port != taken
        assert poll(device) is not None


def test_a_real_device_of_the_same_name_is_left_alone():
    Device.objects.create(name=STORY.name, protocol="file")
    before = list(Device.objects.values())
    with Simulator() as simulator:
        assert install(STORY, simulator) is None
    assert list(Device.objects.values()) == before


def test_a_removed_demo_device_stays_removed():
    Device.objects.create(name=STORY.name, simulated=True).archive()
    with Simulator() as simulator:
        assert install(STORY, simulator) is None
    assert not Device.objects.exists()


def test_the_start_does_not_wait_for_a_site_s_own_workers(monkeypatch, capsys):
    monkeypatch.setattr(fleet, "POLL_WAIT", 0)
    remote = Site.objects.create(name="Remote", own_workers=True)
    fleet._poll([Device.objects.create(name=name, site=site) for name, site in (("near", None), ("far", remote))])
    assert capsys.readouterr().err == "The demo could not poll near: no worker got to it.\n"


def test_the_demo_has_a_decision_in_force_and_one_that_expired():
    with Simulator() as simulator:
        device = install(next(story for story in stories() if story.name == "edge-1"), simulator)
    decided = device.findings.exclude(decisions=None)
    assert {(one.path.rpartition("/")[2], one.state, one.events.last().what) for one in decided} >= {
        ("address", "accepted", "accepted"),
        ("mtu", "open", "expired"),
    }


def test_the_demo_s_timeline_has_an_upgrade_an_outage_and_authors():
    with Simulator() as simulator:
        device = install(next(story for story in stories() if story.name == "core-2"), simulator)
        compute(poll(device))
    edit, upgrade, outage, *earlier = timeline(device)[0]
    assert upgrade.snapshot.upgrade["software"] == {"old": "7.4.2", "new": "8.1.0"}
    assert "system" in upgrade.changes and "running" not in upgrade.changes
    assert outage.outage.ended_at < upgrade.at
    assert [(one.snapshot.changed_by, bool(one.snapshot.upgrade)) for one in (edit, upgrade, *earlier)] == [
        ("noc", False),
        ("", True),
        ("noc", False),
        ("", False),
    ]
