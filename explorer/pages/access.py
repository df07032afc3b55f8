"""Which device a request may see, and whether it may change it."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from devices.models import Device, storable
from explorer.accounts.roles import can, visible_devices
from explorer.audit import removed


def device_named(request: HttpRequest, name: str) -> Device:
    name = storable(name)
    devices = visible_devices(request.user).select_related("latest")
    return removed.find(request, name) or get_object_or_404(devices, name=name)


def require_configurer(request: HttpRequest) -> None:
    if not can(request.user, "configure"):
        raise PermissionDenied("This bears on the whole fleet, so it needs an operator or administrator with no limit.")


def require_manager(request: HttpRequest) -> None:
    if not can(request.user, "manage"):
        raise PermissionDenied("Only operators and administrators can add, change or poll devices.")
