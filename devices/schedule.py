"""What its groups mean for when a device is polled."""

from datetime import timedelta

from django.db.models import Q
from django.utils import timezone

from devices.models import Device, DeviceGroup
from devices.models.device import DEFAULT_INTERVAL


def interval(device: Device) -> int:
    """Seconds between polls: the device's own, or else the shortest of its groups'."""
    if device.interval:
        return device.interval
    for group in DeviceGroup.objects.exclude(interval=None).order_by("interval"):
        if group.interval and group.devices().filter(pk=device.pk).exists():
            return group.interval
    return DEFAULT_INTERVAL


def quiet() -> Q:
    """Matches the devices that any group gives quiet hours just now."""
    now = timezone.now()
    resting = [group for group in DeviceGroup.objects.exclude(quiet_from=None) if group.quiet_at(now)]
    return Q(Q(pk__in=[]), *(Q(pk__in=group.devices().values("pk")) for group in resting), _connector=Q.OR)


def hasten(group: DeviceGroup) -> None:
    """Let a shorter interval count from now, rather than from the end of the longer one."""
    if group.interval:
        latest = timezone.now() + timedelta(seconds=group.interval)
        group.devices().filter(interval=None, last_error="", next_poll_at__gt=latest).update(next_poll_at=latest)
