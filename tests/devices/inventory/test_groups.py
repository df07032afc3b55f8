from datetime import UTC, datetime, time, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from devices import listening, polling, schedule
from devices.models import Device, DeviceGroup, Site, Tag
from devices.snapshots import capture_files, record

pytestmark = pytest.mark.django_db


def add(name, site="", tags=(), **fields):
    device = Device.objects.create(name=name, site=Site.named(site) if site else None, **fields)
    device.tags.set(map(Tag.named, tags))
    return device


def group(name="g", sites=(), tags=(), **fields):
    group = DeviceGroup.objects.create(name=name, **fields)
    group.sites.set(map(Site.named, sites))
    group.tags.set(map(Tag.named, tags))
    return group


def test_a_member_matches_one_of_each_list_that_is_not_empty():
    add("a", "Lyon", ["core", "edge"], platform="Junos")
    add("b", "Lyon", ["lab"], platform="EOS")
    add("c", "Oslo", ["edge"])
    add("d")
    add("gone", "Lyon").archive()

    def members(name, **limits):
        return "".join(device.name for device in group(name, **limits).devices())

    assert members("all") == "abcd"
    assert members("site", sites=["Lyon"]) == "ab"
    assert members("tags", tags=["core", "edge"]) == "ac"
    assert members("both", sites=["Lyon"], tags=["edge"]) == "a"
    assert members("platform", platforms=["eos", "VRP"]) == "b"


def test_a_site_that_defines_a_group_cannot_be_removed():
    group(sites=["Lyon"])
    with pytest.raises(ValidationError, match="defines these groups: g"):
        Site.named("Lyon").remove()


def test_the_interval_is_the_devices_own_or_else_the_shortest_of_its_groups():
    group("slow", sites=["Lyon"], interval=7200)
    group("fast", tags=["core"], interval=60)
    devices = [add("a", "Lyon", ["core"], interval=5000), add("b", "Lyon", ["core"]), add("c", "Lyon"), add("d")]
    assert list(map(schedule.interval, devices)) == [5000, 60, 7200, 900]


def test_a_shorter_interval_counts_from_now():
    add("a", next_poll_at=timezone.now() + timedelta(days=1))
    schedule.hasten(group(interval=60))
    assert Device.objects.get().next_poll_at <= timezone.now() + timedelta(seconds=60)


@pytest.mark.parametrize(
    ("month", "hour", "quiet"),
    [(1, 20, False), (1, 21, True), (1, 4, True), (1, 5, False), (7, 20, True), (7, 4, False)],
)
def test_quiet_hours_cross_midnight_and_follow_summer_time(month, hour, quiet):
    night = DeviceGroup(quiet_from=time(22), quiet_until=time(6), time_zone="Europe/Paris")
    assert night.quiet_at(datetime(2026, month, 15, hour, tzinfo=UTC)) is quiet


def test_quiet_hours_hold_back_all_but_requested_polls(monkeypatch):
    def queued_at(hour):
        monkeypatch.setattr(timezone, "now", lambda: datetime(2100, 1, 1, hour, tzinfo=UTC))
        return sorted(polling._due().values_list("name", flat=True))

    group(sites=["Lyon"], quiet_from=time(1), quiet_until=time(4))
    add("asked", "Lyon", poll_requested=True)
    add("elsewhere")
    add("resting", "Lyon")
    assert queued_at(2) == ["asked", "elsewhere"]
    assert queued_at(4) == ["asked", "elsewhere", "resting"]


def test_a_change_announced_in_quiet_hours_is_read_when_they_end(monkeypatch):
    night = datetime(2100, 1, 1, 2, tzinfo=UTC)
    monkeypatch.setattr(timezone, "now", lambda: night)
    group(quiet_from=time(1), quiet_until=time(4))
    device = add("a", protocol="restconf", last_success_at=night, next_poll_at=night + timedelta(days=1))
    record(device, capture_files({"running": ("r", b'{"a:b": 1}')}, []))
    listening.announce(device.pk, [])
    assert Device.objects.values_list("poll_requested", "next_poll_at").get() == (False, night)
