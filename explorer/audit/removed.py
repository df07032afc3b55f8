"""The evidence of removed devices. Another device may have the name by now, so a removed one goes by NAME~ID."""

import re
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from devices.models import Device
from explorer.accounts.roles import can, visible_devices
from explorer.models import User

ALIAS = re.compile(r"(.+)~([0-9]{1,18})")


def alias(device: Device) -> str:
    """The name under which the device is found today."""
    return f"{device.name}~{device.pk}" if device.archived_at and "~" not in device.name else device.name


def any_named(name: str) -> QuerySet[Device]:
    """Whoever asks. The caller sees to access."""
    if match := ALIAS.fullmatch(name):
        return Device.with_archived.exclude(archived_at=None).filter(name=match[1], pk=match[2])
    return Device.objects.filter(name=name)


def visible(user: User | AnonymousUser) -> QuerySet[Device]:
    devices = visible_devices(user, removed=True).exclude(archived_at=None)
    return devices if can(user, "review") else devices.none()


def find(request: Any, name: str) -> Device | None:
    """The removed device of that alias, for reading only. None if the request asks for something else."""
    if not ALIAS.fullmatch(name) or request.method not in ("GET", "HEAD"):
        return None
    device = get_object_or_404(visible(request.user), pk__in=any_named(name))
    device.name = name  # so that the links of its pages lead back to it
    return device
