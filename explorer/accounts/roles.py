"""Who may do what, and to which devices."""

from typing import Literal

from django.contrib.auth.models import AnonymousUser
from django.db.models import Q, QuerySet

from devices.models import Device, IgnoreRule, Job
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


def visible_jobs(user: User | AnonymousUser) -> QuerySet[Job]:
    """A user's own jobs, bar those about a device that the user no longer sees."""
    if not isinstance(user, User):
        return Job.objects.none()
    about_visible = Q(device=None) | Q(device__in=visible_devices(user))
    return Job.objects.filter(about_visible, owner=user).select_related("device")


def visible_ignore_rules(user: User | AnonymousUser) -> QuerySet[IgnoreRule]:
    about_visible = Q(device=None) | Q(device__in=visible_devices(user))
    return IgnoreRule.objects.filter(about_visible).select_related("device", "group")
