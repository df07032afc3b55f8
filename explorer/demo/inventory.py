"""The demo fleet's sites, tags, versions and groups."""

from datetime import time

from django.db import transaction

from devices.inventory import platforms
from devices.models import Device, DeviceGroup, Site, Tag
from devices.simulator.events import Condition
from devices.simulator.router import NEW_RELEASE, OLD_RELEASE

_PLACES = {
    "core-1": ("Amsterdam", "core", "production"),
    "core-2": ("Frankfurt", "core", "production"),
    "edge-1": ("Amsterdam", "edge", "production"),
    "edge-2": ("Frankfurt", "edge", "production"),
    "peering-1": ("Amsterdam", "peering", "production"),
    "access-1": ("Frankfurt", "access", "production"),
    "branch-1": ("Lyon", "branch", "production"),
    "lab-1": ("Amsterdam", "lab"),
}
# By name: the tags that choose the members, and the settings.
_GROUPS = {
    "Backbone": (("core", "peering"), {"description": "Polled more often than the rest.", "interval": 300}),
    "Branches": (
        ("branch",),
        {
            "description": "Their thin links are left to the nightly backup.",
            "interval": 3600,
            "quiet_from": time(1),
            "quiet_until": time(4),
            "time_zone": "Europe/Paris",
        },
    ),
}


@transaction.atomic
def place(device: Device) -> None:
    """Done once for each device, so that what people change afterwards stays."""
    if device.reported_platform or device.name not in _PLACES:
        return
    site, *tags = _PLACES[device.name]
    device.site = Site.named(site)
    device.save()
    device.tags.add(*map(Tag.named, tags))
    for name, (chosen_by, settings) in _GROUPS.items():
        if chosen_by[0] in tags:
            group, created = DeviceGroup.objects.get_or_create(name=name, defaults=settings)
            if created:
                group.tags.set(map(Tag.named, chosen_by))


def note_release(device: Device, condition: Condition) -> None:
    """The routers give their release only as state data, which polls leave out."""
    platforms.report(device.pk, "ExampleOS", NEW_RELEASE if condition.upgraded else OLD_RELEASE)
