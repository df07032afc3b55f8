from datetime import timedelta

from devices import default_views
from devices.computing import CUT_OFF, MAX_ATTEMPTS, compute
from devices.models import Device, Snapshot
from tests import router
from tests.devices.samples import shelf, store
from tests.stack import wait_for

URL = "/api/v1/devices/defaults.lab/"


def test_a_worker_computes_the_defaults_when_they_are_first_asked_for(stack):
    def rows(query):
        wait_for(lambda: stack.api.get(f"{URL}rows/?{query}").status_code == 200)
        return {row["path"]: row for row in stack.api.get(f"{URL}rows/?{query}").json()["results"]}

    stack.api.post("/api/v1/devices/", json={"name": "defaults.lab", "protocol": "file"})
    files = {"system": ("system.xml", router.SYSTEM), "yang": ("router.yang", router.MODULE)}
    assert stack.api.post(f"{URL}snapshots/", files=files).status_code == 201
    wait_for(lambda: rows(""))
    implied = router.MTU.replace("eth0", "lo0")
    assert rows("relation=default")[implied]["values"] == {"intended": "1500"}
    assert {implied, router.MTU} <= rows("with-defaults=true").keys() and implied not in rows("")
    assert stack.api.delete(URL).status_code == 204


def test_work_that_keeps_being_cut_off_is_given_up(db):
    snapshot = store(Device.objects.create(name="shelf", protocol="file"), shelf())
    Snapshot.objects.update(defaults_attempts=MAX_ATTEMPTS)
    default_views.compute(snapshot.pk)
    snapshot.refresh_from_db()
    assert (snapshot.defaults_error, snapshot.defaults_pending) == (CUT_OFF, False)


def alter_view(snapshot):
    """Another <system> in the past gives the snapshot a finding."""
    store(snapshot.device, shelf(), system=shelf(1), taken_at=snapshot.taken_at - timedelta(days=1))
    compute(snapshot)


def test_defaults_that_failed_are_tried_again_for_an_altered_view(db):
    snapshot = store(Device.objects.create(name="shelf", protocol="file"), shelf(), system=shelf(2))
    Snapshot.objects.update(defaults_error=CUT_OFF)
    alter_view(snapshot)
    assert snapshot.defaults_pending


def test_defaults_of_a_view_that_was_altered_meanwhile_are_not_kept(db, monkeypatch):
    snapshot = store(Device.objects.create(name="shelf", protocol="file"), shelf(), system=shelf(2))
    view_of = default_views.view_of
    monkeypatch.setattr(default_views, "view_of", lambda *one, **how: alter_view(snapshot) or view_of(*one, **how))
    default_views.compute(snapshot.pk)
    snapshot.refresh_from_db()
    assert snapshot.defaults_pending and snapshot.lease_until is None
