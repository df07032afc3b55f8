import asyncssh
import pytest

from devices.models import Device

LIST = "/api/v1/devices/"
URL = f"{LIST}edge-1.json/"
FIELDS = {"name": "edge-1.json", "protocol": "netconf", "host": "127.0.0.1", "username": "audit", "password": " pw "}
KEY = asyncssh.generate_private_key("ssh-ed25519")


@pytest.mark.parametrize("credential", [{}, {"password": "", "private_key": KEY.export_private_key().decode().strip()}])
def test_a_device_is_added_and_its_credentials_never_come_back(api, credential):
    fields = FIELDS | credential
    assert api.post(LIST, fields, format="json").status_code == 201
    shown, stored = api.get(URL).json(), Device.objects.get()
    assert shown["port"] == 830 and not {"password", "private_key"} & shown.keys()
    assert (stored.password, stored.private_key) == (fields["password"], fields.get("private_key", ""))
    assert stored.poll_requested


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("name", "shelf.lab"),
        ("name", "a b"),
        ("port", 0),
        ("protocol", "ftp"),
        ("private_key", "x"),
        ("username", "\0"),
    ],
)
def test_a_bad_field_is_named(api, device, field, value):
    response = api.post(LIST, FIELDS | {field: value}, format="json")
    assert (response.status_code, list(response.json())) == (400, [field])


def test_an_offered_host_key_is_accepted_by_writing_it(api):
    offered = KEY.export_public_key().decode().strip()
    Device.objects.create(**FIELDS, host_key="ssh-ed25519 old", offered_host_key=offered)
    shown = api.patch(URL, {"host_key": f"{offered} root@edge"}, format="json").json()
    assert (shown["host_key"], shown["offered_host_key"], Device.objects.get().password) == (offered, "", " pw ")


def test_a_removed_device_is_gone_and_its_name_is_free(api):
    api.post(LIST, FIELDS, format="json")
    assert api.delete(URL).status_code == 204
    assert api.get(URL).status_code == api.get(f"{URL}rows/").status_code == 404
    assert api.post(LIST, FIELDS, format="json").status_code == 201


def test_a_device_of_files_cannot_be_polled(api, device):
    assert api.post(f"{LIST}{device}/poll/").status_code == 400


def test_the_list_is_paged_and_filtered(api):
    Device.objects.bulk_create(Device(name=f"d{number:03}", protocol="file") for number in range(101))
    first = api.get(LIST).json()
    last = api.get(first["next"]).json()
    assert (set(first), len(first["results"])) == ({"results", "next"}, 100)
    assert ([device["name"] for device in last["results"]], last["next"]) == (["d100"], None)
    assert api.get(LIST, {"protocol": "netconf"}).json() == {"results": [], "next": None}
    assert api.get(LIST, {"protocol": "ftp"}).status_code == api.get(LIST, {"cursor": "é"}).status_code == 400


def test_strangers_get_401_and_viewers_only_read(client, client_of, viewer, device):
    url, reader = f"{LIST}{device}/", client_of(viewer)
    for route in (LIST, url, f"{url}snapshots/", f"{url}rows/", "/api/schema/", "/api/docs/"):
        assert (client.get(route).status_code, reader.get(route).status_code) == (401, 200), route
    writes = [("POST", LIST), ("PUT", url), ("PATCH", url), ("DELETE", url)]
    for write in (*writes, ("POST", f"{url}poll/"), ("POST", f"{url}snapshots/")):
        assert (client.generic(*write).status_code, reader.generic(*write).status_code) == (401, 403), write


@pytest.mark.parametrize("body", ["[]", "{", "[" * 100_000], ids=["list", "cut short", "deep"])
def test_a_body_that_is_no_json_object_is_refused(api, body):
    assert api.post(LIST, body, content_type="application/json").status_code == 400


def test_a_lone_surrogate_is_refused_under_its_field(api):
    response = api.post(LIST, r'{"name": "edge", "protocol": "\ud800"}', content_type="application/json")
    assert response.status_code == 400
    assert "surrogate" in response.json()["protocol"][0]
