import pytest

from devices.computing import compute
from devices.snapshots import capture_files, record
from tests import router
from yang.moduleset import Source

URL = "/api/v1/devices/shelf.lab/try-edit/"
PASSWORD = '{"router:login": {"password": "hunter2"}}'


@pytest.fixture
def snapshot(device):
    files = {"system": ("system.xml", router.SYSTEM.encode()), "running": ("running.json", PASSWORD.encode())}
    snapshot = record(device, capture_files(files, [Source.parse(router.MODULE)]))
    compute(snapshot)
    return snapshot


def post(client, edit, **more):
    return client.post(URL, {"edit": edit, **more}, format="json")


def test_a_viewer_tries_an_edit_and_nothing_is_stored(client_of, viewer, snapshot):
    trial = post(client_of(viewer), router.running(mtu=9000)).json()
    assert trial["refused"] is False
    assert [trial["changes"][0][field] for field in ("path", "before", "after")] == [router.MTU, "1514", "9000"]
    assert snapshot.device.snapshots.count() == 1


def test_a_standard_module_that_only_the_edit_names_is_loaded(api, snapshot):
    trial = post(api, '{"ietf-netconf-acm:nacm": {"read-default": "maybe"}}').json()
    assert (trial["refused"], trial["reasons"][0]["error_tag"]) == (True, "invalid-value")


def test_only_someone_who_may_reveal_learns_that_a_secret_matches(client_of, viewer, admin, snapshot):
    assert post(client_of(admin), PASSWORD).json()["changes"] == []
    assert post(client_of(admin), PASSWORD.replace("2", "3"), reveal=True).json()["changes"][0]["before"] == "hunter2"
    (change,) = post(client_of(viewer), PASSWORD).json()["changes"]
    assert change["before"] != change["after"] and "hunter2" not in str(change)
    assert post(client_of(viewer), PASSWORD, reveal=True).status_code == 403


def test_bad_requests_name_their_cause(api, client, snapshot):
    response = post(api, "<ports>")
    assert response.status_code == 400 and "cut short" in response.json()["detail"]
    assert post(api, "{}", snapshot=snapshot.pk + 1).status_code == 404
    assert client.post(URL).status_code == 401


def test_a_device_without_a_snapshot_has_nothing_to_try(api, device):
    assert post(api, "{}").status_code == 409
