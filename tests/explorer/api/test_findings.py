from datetime import datetime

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
    stored = [{"device": one.device.name, **each.as_json()} for one in snapshots for each in one.findings()]
    listed = [{name: each[name] for name in stored[0]} for each in found]
    assert sorted(listed, key=str) == sorted(stored, key=str)


def test_a_resolved_finding_is_listed_only_on_request_with_its_dates(api, device):
    first, last = (
        store(device, shelf(9000), system=shelf()),
        store(device, "<shelf xmlns='urn:shelf'/>", system=shelf()),
    )
    assert api.get(URL).json()["results"] == []
    (found,) = api.get(URL, {"state": "resolved"}).json()["results"]
    dates = [datetime.fromisoformat(found[name]) for name in ("first_seen", "last_seen", "resolved_at")]
    assert (found["title"], dates) == ("Built-in value overridden", [first.taken_at, first.taken_at, last.taken_at])


def test_groups_are_paged_and_lead_to_their_members(api, device, monkeypatch):
    monkeypatch.setattr("explorer.api.findings.GROUPS_PAGE_SIZE", 1)
    for name, mtu in ("a", 9000), ("b", 9100), ("c", 9100):
        store(Device.objects.create(name=name, protocol="file"), shelf(mtu), system=shelf())
    first = api.get(f"{URL}groups/").json()
    second = api.get(first["next"]).json()
    listed = [(group["running"], group["devices"], group["states"]) for group in first["results"] + second["results"]]
    assert (listed, second["next"]) == ([("9100", 2, {"open": 2}), ("9000", 1, {"open": 1})], None)
    members = api.get(URL, {"group": first["results"][0]["group"]}).json()["results"]
    assert [member["device"] for member in members] == ["b", "c"]


@pytest.mark.parametrize(
    "query",
    [
        "kind=x",
        "severity=x",
        "state=x",
        "cursor=x",
        "device=%00",
        "since=2024-13-01",
        "since=0001-01-01T00:00%2B12",
        "removed=1",
    ],
)
def test_a_bad_parameter_is_named(api, query):
    response = api.get(f"{URL}?{query}")
    assert response.status_code == 400 and query.partition("=")[0] in response.text


def test_findings_need_a_token(client):
    assert client.get(URL).status_code == 401
