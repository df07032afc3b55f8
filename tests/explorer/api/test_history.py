import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from devices.models import Device, Outage, Site
from devices.system_sources import baseline_from_file
from explorer.models import LogEntry
from tests.devices.samples import MTU, shelf, store
from tests.devices.test_timeline import day

ROOT = "/api/v1/devices/shelf.lab"


@pytest.fixture
def past(device):
    return [store(device, shelf(mtu), taken_at=day(mtu).replace(microsecond=5000)) for mtu in (0, 1, 2)]


@pytest.mark.parametrize(
    ("at", "mtu"),
    [
        ("2020-01-02", "1"),
        ("2020-01-02T11:59:59Z", "0"),
        ("2020-01-02T12:00:00", "1"),
        ("2020-01-02T12:30+01:00", "0"),
        ("2020-01-02T13:30%2B01:00", "1"),
        ("9999-12-31", "2"),
        ("", "2"),
    ],
)
def test_rows_are_as_of_the_time_asked(api, past, at, mtu):
    assert api.get(f"{ROOT}/rows/?path={MTU}&at={at}").json()["results"][0]["values"]["running"] == mtu


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("rows/?at=2019-12-31", 404, "The first is of 2020-01-01 12:00:00 UTC"),
        ("rows/?at=yesterday", 400, "not a date or time"),
        ("rows/?at=0001-01-01T00:00%2B05:00", 400, "not a date or time"),
        ("history/?cursor=x", 400, "Not a cursor"),
        ("history/?only=x", 400, "not a valid choice"),
        ("node/history/?path=mtu", 400, "malformed"),
        ("node/history/?path=/", 400, "path of a node"),
        ("compare/?old_baseline=stored", 409, "no stored baseline"),
        ("compare/?old_baseline=1.x", 404, "No such file"),
    ],
)
def test_a_bad_request_is_told_why(api, device, address, status, words):
    store(device, shelf(), taken_at=day(0))
    answer = api.get(f"{ROOT}/{address}")
    assert (answer.status_code, words in answer.text) == (status, True), answer.text


def test_the_timeline_lists_changes_authors_and_outages(api, device, past):
    device.snapshots.filter(pk=past[2].pk).update(changed_by="noc")
    Outage.objects.create(device=device, began_at=day(3), stale_at=day(3), cause="No route.")
    page = api.get(f"{ROOT}/history/?limit=2").json()
    outage, change = page["results"]
    assert (outage["snapshot"], outage["outage"]["cause"], outage["outage"]["ended_at"]) == (None, "No route.", None)
    told = change["snapshot"]
    assert (told["id"], told["previous"], told["changed_by"], told["upgrade"]) == (past[2].pk, past[1].pk, "noc", None)
    assert told["changes"]["running"]["first"] == [{"change": "changed", "path": MTU, "old": "1", "new": "2"}]
    assert [one["snapshot"]["id"] for one in api.get(page["next"]).json()["results"]] == [past[1].pk, past[0].pk]


def test_a_changed_secret_shows_in_both_histories_but_stays_masked(api, device):
    for word in ("hush1", "hush2"):
        store(device, shelf(more=f"<password>{word}</password>"))
    answer = api.get(f"{ROOT}/node/history/?path=/shelf:shelf/password")
    changed, first = answer.json()["results"]
    assert (changed["change"], changed["datastores"], first["change"]) == ("changed", ["running", "intended"], "first")
    assert changed["old"]["values"] == first["new"]["values"] != changed["new"]["values"]
    assert "hush" not in answer.text + api.get(f"{ROOT}/history/").text


def test_a_device_is_compared_with_an_uploaded_file_and_left_as_it_was(api, device, past):
    file = SimpleUploadedFile("golden.json", b'{"shelf:shelf": {"mtu": 1500, "password": "hush1"}}')
    uploaded = api.post(f"{ROOT}/compare/files/", {"file": file}).json()
    answer = api.get(uploaded["url"]).json()
    assert answer["old"]["title"] == "baseline"
    assert [(one["change"], one["old"][:7], one["new"]) for one in answer["results"]] == [
        ("removed", "masked:", None),
        ("changed", "1500", "2"),
    ]
    assert api.get(f"{uploaded['url']}&new={past[0].pk}&path=mtu").json()["results"][0]["new"] == "0"
    assert "hush1" not in api.get(f"{ROOT}/compare/patch/?old_baseline={uploaded['old_baseline']}").text
    device.refresh_from_db()
    assert (device.baseline, device.snapshots.count()) == (None, 3)
    assert LogEntry.objects.filter(action="baseline.uploaded", device=device).exists()
    store(Device.objects.create(name="other", protocol="file"), shelf())
    assert api.get(uploaded["url"].replace("shelf.lab", "other")).status_code == 404


def test_a_stored_baseline_is_compared_even_while_a_real_system_is_in_use(api, device):
    store(device, shelf(9000), shelf(1500))
    device.baseline = baseline_from_file(device, "golden.xml", shelf(1400).encode())
    device.baseline.save()
    Device.objects.update(baseline=device.baseline)
    [change] = api.get(f"{ROOT}/compare/?old_baseline=stored").json()["results"]
    assert (change["old"], change["new"]) == ("1400", "9000")


def test_a_broken_file_is_refused(api, device):
    answer = api.post(f"{ROOT}/compare/files/", {"file": SimpleUploadedFile("cut.xml", b"<shelf><mtu>")})
    assert (answer.status_code, "cut.xml" in answer.json()["file"][0]) == (400, True)


def test_the_spread_is_narrowed_by_site_and_paged(api):
    for name, site, mtu in ("a", "north", 1), ("b", "north", 1), ("c", "north", 2), ("d", "south", 2):
        device = Device.objects.create(name=name, protocol="file", site=Site.named(site))
        store(device, shelf(mtu, "<port><name>p</name></port>"))
    page = api.get("/api/v1/spread/?path=/shelf&site=north&limit=1").json()
    [mtu] = page["results"]
    assert mtu["values"][1] == {"value": "2", "outlier": True, "nodes": 1, "devices": [{"device": "c", "path": MTU}]}
    assert [one["path"] for one in api.get(page["next"]).json()["results"]] == ["/shelf:shelf/port/name"]
    assert "malformed" in api.get("/api/v1/spread/?path=/a[").json()["path"][0]
