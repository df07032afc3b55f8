import pytest

from devices.models import Device, DeviceGroup

URL = "/api/v1/ignore-rules/"


def test_rules_are_added_listed_for_a_device_edited_and_removed(api, device):
    Device.objects.create(name="other", protocol="file")
    DeviceGroup.objects.create(name="all")
    own = api.post(URL, {"pattern": "//mtu", "device": device.name}, format="json").json()
    api.post(URL, {"pattern": "//clock", "group": "all"}, format="json")
    assert own["created_by"] == "operator"
    assert [rule["pattern"] for rule in api.get(URL, {"device": "other"}).json()["results"]] == ["//clock"]
    assert api.patch(f"{URL}{own['id']}/", {"reason": "Probed"}, format="json").json()["device"] == device.name
    assert api.delete(f"{URL}{own['id']}/").status_code == 204


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"pattern": "/a[b"}, "malformed at character 3"),
        ({"pattern": "//*"}, "would ignore every change"),
        ({"pattern": "//mtu"}, "already exists"),
        ({"pattern": "//a", "device": "absent"}, "does not exist"),
        ({"pattern": "//a", "device": "shelf.lab", "group": "all"}, "not both"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(api, device, rule, cause):
    DeviceGroup.objects.create(name="all")
    api.post(URL, {"pattern": "//mtu"}, format="json")
    answer = api.post(URL, rule, format="json")
    assert answer.status_code == 400 and cause in answer.text


def test_a_viewer_reads_rules_but_cannot_add_one(client_of, viewer):
    assert client_of(viewer).get(URL).status_code == 200
    assert client_of(viewer).post(URL, {"pattern": "//mtu"}, format="json").status_code == 403
