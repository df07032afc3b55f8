"""Which device a request may see, and whether it may change it."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from devices.models import Device, storable
from explorer.accounts.roles import Permission, can, visible_devices
from explorer.audit import removed
from explorer.models import User

WHO: dict[Permission, str] = {
    "review": "auditors, operators and administrators",
    "manage": "operators and administrators",
    "configure": "administrators and operators with no limit",
    "admin": "administrators",
}


def device_named(request: HttpRequest, name: str) -> Device:
    name = storable(name)
    devices = visible_devices(request.user).select_related("latest")
    return removed.find(request, name) or get_object_or_404(devices, name=name)


def require(request: HttpRequest, permission: Permission, action: str) -> User:
    """The user, if their role allows it. `action` ends the sentence of the refusal."""
    if not (isinstance(request.user, User) and can(request.user, permission)):
        raise PermissionDenied(f"Only {WHO[permission]} can {action}.")
    return request.user


def require_manager(request: HttpRequest) -> User:
    return require(request, "manage", "add, change or poll devices")


def require_configurer(request: HttpRequest) -> User:
    return require(request, "configure", "do this, since it bears on the whole fleet")


def require_reviewer(request: HttpRequest) -> User:
    return require(request, "review", "review findings")
