"""Who may do what, and to which devices."""

from typing import Literal

from django.contrib.auth.models import AnonymousUser
from django.db.models import QuerySet

from devices.models import Device
from explorer.models import Role, User, rank

Permission = Literal["review", "manage", "reveal", "admin"]

LEAST_ROLE = {"review": Role.AUDITOR, "manage": Role.OPERATOR, "reveal": Role.ADMIN, "admin": Role.ADMIN}


def can(user: User | AnonymousUser, permission: Permission) -> bool:
    if not isinstance(user, User) or not user.is_active:
        return False
    if permission == "reveal" and user.may_reveal:
        return True
    return rank(user.acting_role) >= rank(LEAST_ROLE[permission])


def visible_devices(user: User | AnonymousUser) -> QuerySet[Device]:
    """Every page and API route looks devices up through this."""
    return Device.objects.all() if user.is_active else Device.objects.none()
