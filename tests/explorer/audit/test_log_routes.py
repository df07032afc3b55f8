"""The log's page and API, and the evidence of removed devices."""

import pytest

from devices import jobs
from devices.models import Device, Site
from explorer.audit import log
from explorer.models import LogEntry
from tests.devices.samples import MTU, shelf, store

pytestmark = pytest.mark.django_db

LOG = "/api/v1/log/"


@pytest.fixture
def client(client, auditor):
    client.force_login(auditor)
    return client


@pytest.fixture
def fleet():
    return [Device.objects.create(name=name, protocol="file", site=Site.named(name)) for name in ("lyon", "oslo")]


def listed(client, query=""):
    return [(entry["action"], entry["device"]) for entry in client.get(f"{LOG}?{query}").json()["results"]]


def limit(user, site):
    user.limited = True
    user.save()
    user.sites.add(site)


def test_a_viewer_reads_no_log(client, viewer):
    client.force_login(viewer)
    urls = (LOG, f"{LOG}1/", f"{LOG}head/", "/api/v1/removed-devices/", "/log/", "/log/removed/")
    assert {client.get(url).status_code for url in urls} == {403}


def test_filters_narrow_the_log(client, fleet):
    day = LogEntry.objects.get(action="device.added", device_name="lyon").at.date()
    assert listed(client, "action=device") == [("device.added", "oslo"), ("device.added", "lyon")]
    assert listed(client, f"device=lyon&since={day}&until={day}") == [("device.added", "lyon")]
    assert listed(client, "user=auditor") == [("user.signed-in", "")]
    assert listed(client, "until=2001-01-01T10:00Z") == []
    assert client.get(f"{LOG}?user=%00").status_code == 400


@pytest.mark.parametrize("value", ["yesterday", "2030-13-01", "0001-01-01T00:00%2B10:00"])
def test_a_bad_date_is_refused_by_name(client, value):
    assert "is not a date" in client.get(f"{LOG}?since={value}").json()["since"][0]
    assert client.get(f"/log/?since={value}").status_code == 400


def test_a_limited_user_gets_their_devices_entries_and_their_own(client, auditor, admin, fleet):
    log.record(admin, "policy.changed")
    log.record(auditor, "system.read", fleet[1])
    limit(auditor, fleet[0].site)
    assert listed(client) == [("device.added", "lyon"), ("user.signed-in", "")]
    assert client.get(f"{LOG}{log.head().number}/").status_code == 404
    page = client.get("/log/").text
    assert ("oslo" in page, "policy.changed" in page, log.head().hash in page) == (False, False, False)
    refused = client.get(f"{LOG}head/"), client.post(f"{LOG}verify/"), client.post("/log/verify/")
    assert {answer.status_code for answer in refused} == {403}


def test_the_page_tells_changes_in_words_and_keeps_markup_as_text(client, fleet):
    fleet[0].description = "<script>x</script>"
    fleet[0].enabled = False
    fleet[0].save()
    page = client.get("/log/?action=device.changed").text
    assert ("yes → no" in page, "&lt;script&gt;x" in page, "<script>x" in page) == (True, True, False)


def test_older_entries_follow_with_the_same_filters(client):
    log.append(log.draft(None, "a.b") for _ in range(101))
    first = client.get("/log/?action=a")
    assert f"?action=a&amp;before={first.context['older']}" in first.text
    assert len(client.get(f"/log/?action=a&before={first.context['older']}").context["rows"]) == 1
    assert len(client.get(client.get(f"{LOG}?action=a").json()["next"]).json()["results"]) == 1


def test_verification_runs_as_a_job_from_api_and_page(client):
    head = client.get(f"{LOG}head/").json()
    started = client.post(f"{LOG}verify/", {"head": head["hash"]}, "application/json")
    jobs.run(started.json()["id"])
    result = client.get(started["Location"]).json()["result"]
    assert (result["intact"], result["earlier_entry"], result["head"]) == (True, head["number"], log.head().hash)

    job_page = client.post("/log/verify/", {"head": "f" * 64}).url
    jobs.run(int(job_page.split("/")[-2]))
    assert "No entry has the hash fff" in client.get(job_page).text
    assert client.post(f"{LOG}verify/", {"head": "12"}, "application/json").status_code == 400


def test_an_auditor_still_reaches_a_removed_device_after_its_name_is_reused(client, admin, viewer, auditor, fleet):
    lyon = fleet[0]
    snapshot = store(lyon, shelf(9000), shelf())
    lyon.archive()
    Device.objects.create(name="lyon", protocol="file")
    [alias] = [device["alias"] for device in client.get("/api/v1/removed-devices/").json()["results"]]
    api = f"/api/v1/devices/{alias}/"
    assert f'href="/devices/{alias}/"' in client.get("/log/removed/").text
    assert "9000" in client.get(f"/devices/{alias}/").text
    assert client.get(f"{api}snapshots/").json()["results"][0]["hash"] == snapshot.hash
    assert client.get(f"{api}rows/?path={MTU}").json()["results"][0]["values"]["running"] == "9000"
    actions = [action for action, _ in listed(client, f"device={alias}")]
    assert actions == ["system.read", "system.read", "device.removed", "snapshot.stored", "device.added"]

    limit(auditor, fleet[1].site)
    assert client.get(f"{api}rows/").status_code == 404
    client.force_login(viewer)
    assert client.get(f"/devices/{alias}/").status_code == 404
    client.force_login(admin)
    assert client.post(f"/devices/{alias}/edit/").status_code == client.post(f"{api}snapshots/").status_code == 404
