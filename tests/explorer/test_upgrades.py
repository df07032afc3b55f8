import csv
import io
import json
import zipfile
from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from devices import jobs, upgrades
from devices.computing import compute
from devices.models import Device, DeviceGroup, Job, Site, UpgradePreview, UpgradeResult
from devices.simulator.fleet import stories
from devices.simulator.server import Simulator
from devices.snapshots import capture_files, record
from explorer.demo.fleet import install
from explorer.models import LogEntry, User
from tests.explorer.route_fleet import MODULE
from tests.explorer.test_demo import poll
from yang.moduleset import Source

pytestmark = pytest.mark.django_db

API = "/api/v1/upgrade-previews/"


def box(content):
    return f'<box xmlns="urn:m">{content}</box>'.encode()


def add(name, site="here", **contents):
    device = Device.objects.create(name=name, protocol="file", site=Site.named(site))
    if files := {datastore: (datastore, box(content)) for datastore, content in contents.items()}:
        compute(record(device, capture_files(files, [Source.parse(MODULE)])))
    return device


@pytest.fixture
def fleet(client, operator):
    add("donor", system="<label>=new()</label><password>second-secret</password>", running="")
    add("hides", system="<label>old</label><password>first-secret</password>", running="<label>mine</label>")
    add("far", "there", system="<label>old</label>", running="")
    add("unread")
    DeviceGroup.objects.create(name="all")
    client.force_login(operator)


def start(client, **choice):
    answer = client.post(API, choice, **({} if "system" in choice else {"content_type": "application/json"}))
    assert answer.status_code == 202, answer.text
    return answer.json()


def finish(client, **choice):
    preview = start(client, **choice)
    jobs.run(preview["job"])
    return f"{API}{preview['id']}/"


def verdicts(client, url):
    return {one["device"]: one["verdict"] for one in client.get(f"{url}devices/").json()["results"]}


def effects(client, url, name):
    return client.get(f"{url}devices/{name}/effects/").json()["results"]


def test_the_demos_preview_finds_what_the_upgrade_then_raises(client, operator):
    client.force_login(operator)
    routers = {}
    with Simulator("secret") as simulator:
        for story in stories():
            if story.name in ("core-2", "edge-1"):
                compute(poll(install(replace(story, moments=story.moments[-1:]), simulator, routers)))
        assert 'name="donor" value="core-2"' in client.get("/upgrades/new/?device=edge-1").text
        url = finish(client, donor="core-2", device="edge-1")
        foreseen = effects(client, url, "edge-1")
        assert verdicts(client, url) == {"edge-1": "not-ready"}

        edge = Device.objects.get(name="edge-1")
        assert "error" not in edge.latest.finding_counts
        routers[edge.pk].trigger("upgrade")
        compute(snapshot := poll(edge))

    errors = {(one["kind"], one["path"]) for one in foreseen if one["severity"] == "error"}
    assert {kind for kind, _ in errors} == {"dangling-reference", "immutable-violation"}
    raised = client.get("/api/v1/findings/?device=edge-1&severity=error").json()["results"]
    assert errors == {(one["kind"], one["path"]) for one in raised}
    # And none of the rest is the donor's second line card.
    changed = {finding.path for finding in snapshot.findings() if finding.kind == "system-changed"}
    assert {one["path"] for one in foreseen if one["severity"] != "error"} == changed


def test_each_device_of_a_group_gets_a_verdict(client, fleet):
    url = finish(client, donor="donor", group="all")
    assert verdicts(client, url) == {"donor": "ready", "far": "review", "hides": "review", "unread": "unknown"}
    assert [one["kind"] for one in effects(client, url, "hides")] == ["hidden-value", "changed"]
    assert client.get(url).json()["state"] == "done"
    assert {"hides", "donor"} <= set(
        LogEntry.objects.filter(action="system.read").values_list("device_name", flat=True)
    )
    assert b"mine" not in b"".join(map(bytes, UpgradeResult.objects.values_list("sealed_effects", flat=True)))


def test_a_stopped_preview_goes_on_where_it_was_and_outlives_its_job(client, fleet, monkeypatch):
    preview, judge, judged = start(client, donor="donor", group="all"), upgrades._judge, []
    url = f"{API}{preview['id']}/"

    def stop_at_the_second(result, donor):
        judged.append(result.device.name)
        if len(judged) == 2:
            jobs.cancel(Job.objects.get(pk=preview["job"]))
        return judge(result, donor)

    monkeypatch.setattr(upgrades, "_judge", stop_at_the_second)
    jobs.run(preview["job"])
    stopped = client.get(url).json()
    assert (stopped["state"], stopped["verdicts"]["waiting"]) == ("stopped", 2)
    assert "Go on" in client.get(f"/upgrades/{preview['id']}/").text
    job = client.post(f"{url}resume/").json()["job"]
    assert client.post(f"{url}resume/").json()["job"] == job
    jobs.run(job)
    assert judged == ["donor", "far", "hides", "unread"]
    Job.objects.all().delete()
    assert client.get(url).json()["state"] == "done"


def test_a_device_that_kills_workers_does_not_hold_up_the_rest(client, fleet):
    preview = start(client, donor="donor", group="all")
    UpgradeResult.objects.filter(device__name="far").update(attempts=2)
    jobs.run(preview["job"])
    found = verdicts(client, f"{API}{preview['id']}/")
    assert (found["far"], found["hides"]) == ("unknown", "review")


def test_a_file_brings_its_modules(client, fleet):
    def files(module):
        system = SimpleUploadedFile("new.xml", box("<password>first-secret</password>"))
        return {"system": system, "yang": SimpleUploadedFile("m.yang", module.encode())}

    url = finish(client, device="hides", **files(MODULE.replace("leaf label { type string; }", "")))
    assert [(one["kind"], one["path"]) for one in effects(client, url, "hides")] == [("dropped", "/m:box/label")]
    other = 'module n { namespace "urn:n"; prefix n; }'
    assert verdicts(client, finish(client, device="hides", **files(other))) == {"hides": "ready"}


def test_a_limited_user_sees_only_their_devices_and_nothing_of_a_hidden_donor(client, fleet):
    url, from_far = finish(client, donor="donor", group="all"), finish(client, donor="far", group="all")
    user = User.objects.create_user("near", role="operator", limited=True)
    user.sites.add(Site.named("here"))
    client.force_login(user)
    assert set(verdicts(client, url)) == {"donor", "hides", "unread"}
    assert sum(client.get(url).json()["verdicts"].values()) == 3
    assert b"far" not in client.get(f"{url}export.csv").getvalue()
    assert [client.get(one).status_code for one in (from_far, f"{url}devices/far/effects/")] == [404, 404]
    assert client.delete(url).status_code == 403


def test_exports_hold_every_device_and_neither_secret_nor_formula(client, fleet):
    url = finish(client, donor="donor", group="all")
    as_csv, as_json, as_xlsx = (client.get(f"{url}export.{form}").getvalue() for form in ("csv", "json", "xlsx"))
    rows = list(csv.DictReader(io.StringIO(as_csv.decode())))
    assert {row["device"] for row in rows} == {"donor", "far", "hides", "unread"}
    assert "'=new()" in {row["system_after"] for row in rows}
    assert [len(one["effects"]) for one in json.loads(as_json)["devices"]] == [0, 2, 2, 0]
    with zipfile.ZipFile(io.BytesIO(as_xlsx)) as book:
        sheet = book.read("xl/worksheets/sheet3.xml")
    assert b"=new()" in sheet and b"<f>" not in sheet
    assert b"-secret" not in as_csv + as_json + sheet
    assert LogEntry.objects.filter(action="upgrade-preview.exported").count() == 3


@pytest.mark.parametrize(
    ("choice", "field", "words"),
    [
        ({"donor": "donor"}, "device", "either a device or a group"),
        ({"device": "far"}, "donor", "either a donor or a file"),
        ({"device": "far", "donor": "nobody"}, "donor", "no device named nobody"),
        ({"device": "far", "donor": "unread"}, "donor", "no snapshot yet"),
        ({"device": "far", "donor": "donor", "since": 999}, "since", "no snapshot 999"),
        ({"group": "none", "donor": "donor"}, "group", "no group named none"),
        ({"device": "far", "donor": "donor", "exclude": ["/a["]}, "exclude", "malformed"),
        ({"device": "far", "system": SimpleUploadedFile("cut.xml", b"<box><a>")}, "system", "cut.xml"),
    ],
    ids=["no-target", "no-donor", "unknown-donor", "unread-donor", "since", "group", "pattern", "file"],
)
def test_a_bad_choice_is_named_and_nothing_is_stored(client, fleet, choice, field, words):
    answer = client.post(API, choice)
    assert answer.status_code == 400 and words in answer.json()[field][0]
    assert not UpgradePreview.objects.exists()


def test_queries_do_not_grow_with_devices_or_previews(client, fleet):
    def queries():
        url = finish(client, donor="donor", group="all")
        with CaptureQueriesContext(connection) as captured:
            for address in (API, f"{url}devices/", "/upgrades/", url.replace(API, "/upgrades/")):
                assert client.get(address).status_code == 200
        return len(captured)

    few = queries()
    add("one-more", system="", running="")
    assert queries() == few


def test_a_preview_is_repeated_and_removed_from_its_page(client, fleet):
    number = start(client, donor="donor", device="hides", include=["//label"])["id"]
    form = client.get(f"/upgrades/new/?like={number}").text
    assert 'value="hides"' in form and 'value="donor"' in form and "//label</textarea>" in form
    assert client.post(f"/upgrades/{number}/remove/").url == "/upgrades/"
    assert (UpgradeResult.objects.count(), Job.objects.get().state) == (0, "cancelled")
