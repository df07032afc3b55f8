import json

import pytest

from devices.models import Device, IgnoreRule, Site
from explorer.models import LogEntry
from tests.devices.samples import MTU, shelf, store

URL = "/api/v1/devices/shelf.lab/compare/"
PATCH = f"{URL}patch/"
OUTPUT = "ietf-nmda-compare:output"


def values(response):
    return [(row["path"], row["old"], row["new"]) for row in response.json()["results"]]


def test_the_default_is_the_last_change_of_running(api, device):
    first, second, _ = (store(device, shelf(mtu), system=shelf(64)) for mtu in (100, 200, 300))
    assert values(api.get(URL)) == [(MTU, "200", "300")]
    assert values(api.get(URL, {"old": second.pk, "new": first.pk})) == [(MTU, "200", "100")]
    assert values(api.get(URL, {"datastore": "system"})) == []
    assert values(api.get(URL, {"old_datastore": "system"})) == [(MTU, "64", "300")]


def test_paging_stays_with_its_two_snapshots(api, device):
    store(device, shelf())
    store(device, shelf(9000, "".join(f"<port><name>p{number}</name></port>" for number in range(3))))
    first = api.get(URL, {"limit": 2, "change": "added"})
    store(device, shelf(64))
    last = api.get(first.json()["next"])
    assert len({*values(first), *values(last)}) == 3 and last.json()["next"] is None
    assert last.json()["counts"] == {"added": 3, "removed": 0, "changed": 1, "moved": 0}


def test_ignored_changes_are_listed_on_request(api, device):
    store(device, shelf(100))
    store(device, shelf(200))
    IgnoreRule.objects.create(pattern="//mtu")
    assert values(api.get(URL)) == [] and len(values(api.get(URL, {"ignored": "true"}))) == 1


def test_the_other_device_must_be_visible_and_its_reading_is_logged(api, client_of, viewer, device):
    other = Device.objects.create(name="other", protocol="file")
    foreign = store(other, shelf(100))
    store(device, shelf(200))
    assert values(api.get(URL, {"old_device": "other"})) == [(MTU, "100", "200")]
    assert LogEntry.objects.filter(action="system.read", device_id=other.pk).exists()
    assert api.get(URL, {"old": foreign.pk}).status_code == 404
    viewer.limited = True
    viewer.save()
    viewer.sites.add(site := Site.named("near"))
    Device.objects.filter(pk=device.pk).update(site=site)
    assert client_of(viewer).get(URL).status_code == 200
    assert client_of(viewer).get(URL, {"old_device": "other"}).status_code == 404


@pytest.mark.parametrize("url", [URL, PATCH])
def test_secrets_are_revealed_only_with_the_permission_and_a_log_entry(url, client_of, viewer, admin, device):
    for word in ("hush1", "hush2"):
        store(device, shelf(more=f"<password>{word}</password>"))
    assert b"hush" not in client_of(admin).get(url).content
    assert client_of(viewer).get(url, {"reveal": "true"}).status_code == 403
    assert b"hush1" in client_of(admin).get(url, {"reveal": "true"}).content
    assert LogEntry.objects.filter(action="secret.revealed").count() == 2


def test_the_patch_undoes_a_change_when_it_is_tried(api, device):
    old, new = store(device, shelf(100)), store(device, shelf(200))
    patch = api.get(PATCH, {"old": new.pk, "new": old.pk})
    trial = api.post(
        "/api/v1/devices/shelf.lab/try-edit/",
        {"edit": json.dumps(patch.json()[OUTPUT]["differences"])},
        format="json",
    )
    assert [(change["path"], change["after"]) for change in trial.json()["changes"]] == [(MTU, "100")]
    assert LogEntry.objects.filter(action="patch.exported").count() == 1
    assert api.get(PATCH, {"path": "//absent"}).json() == {OUTPUT: {"no-matches": [None]}}


def test_what_cannot_be_compared_says_why(api, device):
    assert api.get(URL).status_code == 409
    store(device, shelf())
    assert "does not hold <operational>" in api.get(URL, {"datastore": "operational"}).json()["detail"]
    assert "malformed" in api.get(URL, {"path": "/a["}).json()["path"][0]
