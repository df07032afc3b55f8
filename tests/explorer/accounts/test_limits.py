import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from devices.computing import compute_pending
from devices.models import CredentialProfile, Device, DeviceGroup, IgnoreRule, Job, Site, Tag
from devices.system_sources import baseline_from_snapshot, set_source
from explorer.accounts.roles import visible_devices
from explorer.accounts.users import save_user
from tests import router

DEVICES = "/api/v1/devices/"
NEW = {"name": "new", "protocol": "file"}


def add(name, site, *tags):
    device = Device.objects.create(name=name, protocol="file", site=Site.named(site))
    device.tags.set(map(Tag.named, tags))
    return device


def names(user, **options):
    return sorted(device.name for device in visible_devices(user, **options))


@pytest.fixture
def limited(operator, admin):
    add("near", "Oslo", "edge")
    add("far", "Lima", "core")
    return save_user(admin, operator.pk, {"sites": [Site.named("Oslo")]})


@pytest.fixture
def api(client_of, limited):
    return client_of(limited)


@pytest.fixture
def client(client, limited):
    client.force_login(limited)
    return client


def test_limit_is_any_of_its_sites_or_tags_and_counts_each_device_once(limited):
    add("both", "Oslo", "lab", "test")
    add("tagged", "Lima", "lab").archive()
    limited.tags.set([Tag.named("lab"), Tag.named("test")])
    assert names(limited) == ["both", "near"]
    assert names(limited, removed=True) == ["both", "near", "tagged"]


def test_removing_the_last_site_leaves_nothing_to_see(limited):
    Device.objects.get(name="near").archive()
    Site.named("Oslo").remove()
    add("namesake", "Oslo")
    assert names(limited, removed=True) == []


@pytest.mark.parametrize("labels", [{}, {"site": "Lima"}, {"site": "Nowhere"}, {"site": "Oslo", "tags": "core"}])
def test_device_cannot_be_made_or_moved_outside_the_limit(client, api, labels):
    as_json = {"site": labels.get("site"), "tags": labels.get("tags", "").split()}
    assert api.post(DEVICES, NEW | as_json, format="json").status_code == 400
    assert api.patch(f"{DEVICES}near/", as_json, format="json").status_code == 400
    assert client.post("/add/", NEW | labels).context["form"].errors
    assert client.post("/devices/near/edit/", NEW | labels).context["form"].errors
    assert (Device.objects.count(), Site.objects.count(), Device.objects.get(name="near").site.name) == (2, 2, "Oslo")


def test_refusal_does_not_tell_whether_a_site_exists(api):
    real, unreal = (api.post(DEVICES, NEW | {"site": site}, format="json").json() for site in ("Lima", "Nowhere"))
    assert real == unreal


def test_devices_within_the_limit_are_managed_as_usual(client, api, limited):
    assert api.post(DEVICES, NEW | {"site": "oslo", "tags": ["edge"]}, format="json").status_code == 201
    assert api.patch(f"{DEVICES}new/", {"description": "spare"}, format="json").status_code == 200
    assert client.post("/add/", NEW | {"name": "newer", "site": "Oslo"}).status_code == 302
    assert names(limited) == ["near", "new", "newer"]


def test_shared_login_cannot_be_pointed_at_another_device(api):
    shared = CredentialProfile(name="shared", username="reader", allowed_hosts=["*"])
    shared.password = "hunter2"
    shared.save()
    polled = {"protocol": "netconf", "host": "near.invalid", "port": 830, "enabled": False}
    asked = NEW | polled | {"site": "Oslo", "credential_profile": "shared"}
    assert "does not exist" in api.post(DEVICES, asked, format="json").text
    Device.objects.filter(name="near").update(credential_profile=shared, **polled)
    assert "shared login" in api.post(DEVICES, asked, format="json").text
    assert "shared login" in api.patch(f"{DEVICES}near/", {"host": "far.invalid"}, format="json").text
    assert api.patch(f"{DEVICES}near/", {"interval": 60}, format="json").status_code == 200


def test_import_takes_only_rows_within_the_limit(api):
    rows = b"name,site,description\nnew,Oslo,\nlost,,\nnear,Lima,\nfar,Oslo,mine\n"
    form = {"file": SimpleUploadedFile("list.csv", rows), "protocol": "file", "preview": True}
    report = api.post("/api/v1/inventory/import/", form).json()
    assert [row["action"] for row in report["rows"]] == ["add", "error", "error", "error"]
    assert "Lima" not in str(report)


@pytest.mark.parametrize("name", ["far", "unknown"])
def test_upload_neither_makes_a_device_nor_reaches_another(client, name):
    form = {"name": name, "running": SimpleUploadedFile("running.xml", router.running().encode())}
    assert "no device of this name" in client.post("/upload/", form).text
    assert not Device.objects.exclude(snapshots=None).exists()


def test_ignore_rules_can_be_changed_only_for_own_devices(client, api):
    everywhere, rules = IgnoreRule.objects.create(pattern="//uptime"), "/api/v1/ignore-rules/"
    assert api.post(rules, {"pattern": "//mtu"}, format="json").status_code == 403
    assert api.patch(f"{rules}{everywhere.pk}/", {"device": "near"}, format="json").status_code == 403
    assert client.post(f"/ignore-rules/{everywhere.pk}/remove/").status_code == 403
    assert "for one device" in client.post("/ignore-rules/", {"pattern": "//mtu"}).text
    own = api.post(rules, {"pattern": "//mtu", "device": "near"}, format="json").json()["id"]
    assert api.patch(f"{rules}{own}/", {"device": None}, format="json").status_code == 403
    assert api.delete(f"{rules}{own}/").status_code == 204


def test_group_shows_only_the_sites_within_the_limit(api):
    DeviceGroup.objects.create(name="both").sites.set(Site.objects.all())
    DeviceGroup.objects.create(name="south").sites.set([Site.named("Lima")])
    groups = api.get("/api/v1/groups/").json()["results"]
    assert [(group["name"], group["sites"]) for group in groups] == [("both", ["Oslo"])]


def test_baseline_is_not_taken_from_nor_named_after_a_device_outside(client, api, store):
    store("near"), store("far")
    source, near = f"{DEVICES}near/system-source/", Device.objects.get(name="near")
    assert "no device named far" in api.put(source, {"setting": "baseline", "device": "far"}, format="json").text
    set_source(near, "baseline", baseline_from_snapshot(Device.objects.get(name="far"), None, "running"))
    compute_pending(near.snapshots.first().pk)
    for address in (source, f"{DEVICES}near/snapshots/", "/devices/near/", "/devices/near/system-source/"):
        text = client.get(address).text
        assert "a copy from another device" in text and "of far" not in text
    assert "of far" not in api.get("/api/v1/log/").text


def test_baseline_crosses_a_limit_only_if_it_is_shared_on_purpose(client, api, client_of, admin, store):
    store("near"), store("far")
    unlimited, choice = client_of(admin), {"setting": "baseline", "device": "far"}
    refused = unlimited.put(f"{DEVICES}near/system-source/", choice, format="json")
    assert refused.status_code == 400 and "Some users see near but not far" in refused.text
    assert unlimited.put(f"{DEVICES}far/system-source/", choice | {"device": "near"}, format="json").status_code == 200
    client.force_login(admin)
    assert 'name="share"' in client.post("/devices/near/system-source/", choice).text
    assert Device.objects.get(name="near").baseline is None
    client.post("/devices/near/system-source/", choice | {"share": "on"})
    assert "of far" in Device.objects.get(name="near").baseline.label


def test_reports_of_jobs_from_before_the_limit_are_hidden(client_of, operator, admin):
    Job.objects.create(kind="inventory-import", title="Import", owner=operator)
    api = client_of(operator)
    assert len(api.get("/api/v1/jobs/").json()["results"]) == 1
    save_user(admin, operator.pk, {"limited": True})
    assert api.get("/api/v1/jobs/").json()["results"] == []
