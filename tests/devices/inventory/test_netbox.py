from datetime import timedelta
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from devices import jobs
from devices.inventory import netbox
from devices.models import Device, Job, NetBoxSource, Tag
from tests.web_server import serving


def listed(number, **changes):
    return {
        "id": number,
        "name": f"edge {number}",
        "primary_ip": {"address": f"192.0.2.{number}/24"},
        "site": {"name": "Lyon", "slug": "lyon"},
        "platform": {"name": "Cisco IOS-XR", "slug": "cisco-ios-xr"},
        "tags": [{"name": "edge"}],
    } | changes


@pytest.fixture
def remote():
    """Like NetBox, it may give fewer to a page than were asked for."""

    def answer(request):
        query = dict(parse_qsl(urlsplit(request.path).query))
        start = int(query["offset"])
        following = f"{server.next_at}/api/dcim/devices/?{urlencode(query | {'offset': start + 2})}"
        page = {
            "count": len(server.devices),
            "next": following if start + 2 < len(server.devices) else None,
            "results": server.devices[start : start + 2],
        }
        return server.alter(start, page) or (200, page, {})

    with serving(answer) as server:
        server.devices, server.next_at, server.alter = [listed(n) for n in (1, 2, 3)], server.url, lambda *_: None
        yield server


@pytest.fixture
def source(remote, profile):
    source = NetBoxSource(name="main", url=remote.url, credential_profile=profile)
    source.token = "0123abcd"
    source.save()
    return source


def sync(source):
    job = netbox.start(source)
    jobs.run(job.pk)
    return Job.objects.get(pk=job.pk)


def polled():
    return [device.name for device in Device.objects.filter(enabled=True)]


def test_every_page_is_read_and_a_second_sync_changes_nothing(remote, source):
    assert sync(source).result["counts"]["add"] == 3
    device = Device.objects.get(name="edge-3")
    assert (device.address, device.site.name, device.platform) == ("192.0.2.3:830", "Lyon", "IOS XR")
    assert [request.headers["Authorization"] for request in remote.requests] == ["Token 0123abcd"] * 2
    assert all("status=active" in request.path for request in remote.requests)
    assert sync(source).result["counts"]["unchanged"] == 3


def test_a_token_of_the_second_kind_is_a_bearer_token(remote, source):
    source.token = "nbt_key.secret"
    source.save()
    sync(source)
    assert remote.requests[0].headers["Authorization"] == "Bearer nbt_key.secret"


def test_next_is_never_followed_to_another_server(remote, source):
    with serving(lambda _: (200, {}, {})) as other:
        remote.next_at = other.url
        assert sync(source).result["counts"]["add"] == 3
    assert other.requests == []


def test_a_renamed_device_stays_itself_and_keeps_the_tags_given_here(remote, source):
    sync(source)
    device = Device.objects.get(name="edge-1")
    device.tags.add(Tag.named("mine"))
    remote.devices[0] = listed(1, name="core-1", tags=[{"name": "core"}])
    sync(source)
    device.refresh_from_db()
    assert (device.name, [tag.name for tag in device.tags.all()]) == ("core-1", ["core", "mine"])


def test_a_device_is_paused_while_it_is_not_listed_and_one_removed_here_stays_removed(remote, source):
    sync(source)
    Device.objects.get(name="edge-1").archive()
    last = remote.devices.pop()
    assert "edge-3" in sync(source).result["warnings"][0]
    assert polled() == ["edge-2"]
    remote.devices.append(last)
    sync(source)
    assert polled() == ["edge-2", "edge-3"]


def test_an_empty_or_shifting_list_pauses_nothing(remote, source):
    sync(source)
    remote.alter = lambda start, page: start and (200, page | {"count": 2, "results": []}, {})
    assert "changed while it was read" in sync(source).result["warnings"][0]
    remote.devices = []
    assert "no device at all" in sync(source).result["warnings"][0]
    assert len(polled()) == 3


def test_unusable_devices_are_reported_one_by_one(remote, source):
    outside = {"address": "198.51.100.1/24"}
    remote.devices += [listed(4, name=None, primary_ip=None), listed(5, name="edge 1"), listed(6, primary_ip=outside)]
    sync(source)
    source.refresh_from_db()
    assert [row["row"] for row in source.last_report["rows"]] == [4, 5, 6]
    assert len(polled()) == 3


FAULTS = {
    "refused the token": (403, {}, {}),
    "redirect": (302, {}, {"Location": "/login/"}),
    "filters: role": (400, {"role": ["Select a valid choice."]}, {}),
    "HTTP 502": (502, {}, {}),
    "not NetBox's list": (200, "<html>", {}),
    "repeat themselves": (200, {"count": 3, "next": "?offset=2", "results": [listed(1)]}, {}),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_on_a_later_page_changes_nothing_and_is_shown(remote, source, cause):
    remote.alter = lambda start, page: start and FAULTS[cause]
    assert cause in sync(source).error
    assert cause in NetBoxSource.objects.get().last_error
    assert not Device.objects.exists()


def test_the_token_does_not_follow_a_new_url(source):
    source.url += "/other"
    with pytest.raises(ValidationError, match="Enter the token again"):
        source.full_clean()


def test_the_schedule_starts_one_sync_at_a_time(source):
    def started():
        netbox.queue_due()
        return Job.objects.count()

    assert started() == 0
    NetBoxSource.objects.update(interval=3600)
    assert (started(), started()) == (1, 1)
    NetBoxSource.objects.update(last_started_at=timezone.now() - timedelta(hours=2))
    assert started() == 1
    jobs.run(Job.objects.get().pk)
    assert started() == 2
