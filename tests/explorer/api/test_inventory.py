import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from devices import jobs
from devices.models import CredentialProfile, Device, NetBoxSource, Site

PROFILE = {"name": "audit", "username": "reader", "password": "hunter2", "allowed_hosts": ["192.0.2.0/24"]}


def post(client, route, body):
    return client.post(f"/api/v1/{route}/", body, format="json")


def names(client, query):
    return [device["name"] for device in client.get(f"/api/v1/devices/?{query}").json()["results"]]


def test_site_and_tags_are_plain_names_and_filter_the_list(api):
    made = post(api, "devices", {"name": "a", "protocol": "file", "site": "Lyon", "tags": ["lab", "Core"]}).json()
    assert (made["site"], made["tags"]) == ("Lyon", ["Core", "lab"])
    post(api, "devices", {"name": "b", "protocol": "file", "site": "Oslo", "tags": ["core"], "platform": "EOS"})
    assert post(api, "groups", {"name": "north", "sites": ["oslo"]}).json()["sites"] == ["Oslo"]
    queries = ("site=lyon", "site=Lyon&site=Oslo", "tag=core&platform=eos", "group=north", "group=none")
    assert [names(api, query) for query in queries] == [["a"], ["a", "b"], ["b"], ["b"], []]
    cleared = api.patch("/api/v1/devices/a/", {"site": None, "tags": []}, format="json").json()
    assert (cleared["site"], cleared["tags"]) == (None, [])


def test_a_refused_device_leaves_no_site_behind(api):
    assert post(api, "devices", {"name": "a", "site": "Lyon"}).status_code == 400
    assert not Site.objects.exists()


def test_more_devices_take_no_more_queries(api):
    counts = []
    for name in "abc":
        post(api, "devices", {"name": name, "protocol": "file", "site": name, "tags": [name]})
        with CaptureQueriesContext(connection) as queries:
            names(api, "")
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_only_an_admin_says_where_a_shared_password_may_go(api, client_of, admin, viewer):
    assert post(api, "credential-profiles", PROFILE).status_code == 403
    made = post(client_of(admin), "credential-profiles", PROFILE)
    assert made.status_code == 201
    assert "hunter2" not in made.text + api.get("/api/v1/credential-profiles/").text
    assert client_of(viewer).get("/api/v1/credential-profiles/").status_code == 403

    device = {"name": "a", "host": "192.0.2.1", "credential_profile": "audit", "enabled": False}
    assert post(api, "devices", device).json()["credential_profile"] == "audit"
    moved = api.patch("/api/v1/devices/a/", {"host": "198.51.100.1"}, format="json")
    assert "may not be sent to 198.51.100.1" in moved.json()["credential_profile"][0]
    assert client_of(admin).delete(f"/api/v1/credential-profiles/{made.json()['id']}/").status_code == 409


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("tags", {"name": "a,b"}, "name"),
        ("groups", {"name": "g", "sites": ["nowhere"]}, "sites"),
        ("groups", {"name": "g", "time_zone": "../x"}, "time_zone"),
        ("groups", {"name": "g", "quiet_from": "22:00"}, "quiet_until"),
        ("credential-profiles", PROFILE | {"allowed_hosts": ["192.0.2.1/24"]}, "allowed_hosts"),
        ("credential-profiles", PROFILE | {"password": ""}, "password"),
        ("netbox", {"name": "n", "url": "netbox", "protocol": "file"}, "url"),
        ("netbox", {"name": "n", "url": "https://netbox.example.com"}, "credential_profile"),
    ],
)
def test_bad_input_names_its_field(client_of, admin, route, body, field):
    answer = post(client_of(admin), route, body)
    assert (answer.status_code, list(answer.json())) == (400, [field])


def test_an_admin_sets_netbox_up_and_an_operator_may_ask_for_a_sync(api, client_of, admin):
    body = {"token": "hunter2", "name": "n", "url": "https://netbox.example.com", "protocol": "file"}
    assert post(api, "netbox", body).status_code == 403
    made = post(client_of(admin), "netbox", body)
    assert "hunter2" not in made.text
    assert NetBoxSource.objects.get().token == "hunter2"
    assert post(api, f"netbox/{made.json()['id']}/sync", {}).json()["state"] == "queued"


def test_a_file_is_previewed_at_once_and_imported_by_a_job(api, client_of, viewer):
    def send(client, **fields):
        file = SimpleUploadedFile("router.db", b"a:192.0.2.1:junos\n")
        return client.post("/api/v1/inventory/import/", {"file": file, "credential_profile": "audit", **fields})

    CredentialProfile.objects.create(**PROFILE)
    assert send(client_of(viewer)).status_code == 403
    assert send(api, preview="true").json()["rows"][0]["address"] == "netconf 192.0.2.1:830"
    assert not Device.objects.exists()
    job = send(api).json()
    jobs.run(job["id"])
    assert api.get(job["url"]).json()["result"]["counts"]["add"] == 1
