import pytest

from devices.models import Device
from tests.devices.samples import MTU, shelf, store

URL = "/api/v1/findings/"


def test_the_latest_findings_of_each_device_are_listed_and_filtered(api, device):
    def listed(**query):
        return [(found["device"], found["kind"], found["path"]) for found in api.get(URL, query).json()["results"]]

    Device.objects.create(name="empty", protocol="file")
    store(device, shelf(), system=shelf())
    store(device, shelf(9000), system=shelf())
    store(Device.objects.create(name="other", protocol="file"), shelf("huge"))
    override, invalid = ("shelf.lab", "override", MTU), ("other", "invalid", MTU)
    assert listed() == [override, invalid]
    assert listed(device="other") == listed(severity="error") == [invalid]
    assert listed(kind="override") == [override]
    device.archive()
    assert listed() == [invalid]


def test_paging_runs_across_devices(api, device):
    ports = "".join(f"<port><name>p{number}</name></port>" for number in range(300))
    snapshots = []
    for one in (device, Device.objects.create(name="other", protocol="file")):
        store(one, shelf(), system=shelf())
        snapshots.append(store(one, shelf(), system=shelf(more=ports)))
    found, address = [], URL
    while address:
        page = api.get(address).json()
        found, address = found + page["results"], page["next"]
    assert len(found) > 500
    assert found == [{"device": one.device.name, **each.as_json()} for one in snapshots for each in one.findings()]


@pytest.mark.parametrize("query", ["kind=x", "severity=x", "cursor=x", "device=%00"])
def test_a_bad_parameter_is_named(api, query):
    response = api.get(f"{URL}?{query}")
    assert response.status_code == 400 and query.partition("=")[0] in response.text


def test_findings_need_a_token(client):
    assert client.get(URL).status_code == 401
