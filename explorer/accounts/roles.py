"""Who may do what, and to which devices."""

from typing import Literal

from django.contrib.auth.models import AnonymousUser
from django.db.models import Prefetch, Q, QuerySet

from devices.models import Device, DeviceGroup, IgnoreRule, Job, Site, Tag
from explorer.models import Role, User, rank

Permission = Literal["review", "manage", "configure", "reveal", "admin"]

LEAST_ROLE = {
    "review": Role.AUDITOR,
    "manage": Role.OPERATOR,  # the devices that the user sees
    "configure": Role.OPERATOR,  # what bears on the whole fleet
    "reveal": Role.ADMIN,
    "admin": Role.ADMIN,
}
FLEET_WIDE = ("configure", "admin")


def can(user: User | AnonymousUser, permission: Permission) -> bool:
    if not isinstance(user, User) or not user.is_active:
        return False
    if user.limited and permission in FLEET_WIDE:
        return False
    if permission == "reveal" and user.may_reveal:
        return True
    return rank(user.acting_role) >= rank(LEAST_ROLE[permission])


def sees_everything(user: User | AnonymousUser) -> bool:
    return isinstance(user, User) and user.is_active and not user.limited


def visible_devices(user: User | AnonymousUser, *, removed: bool = False) -> QuerySet[Device]:
    """Every page and API route looks devices up through this. Each comes once, and building it takes no query.

    With `removed`, those that were removed are included, by the site and tags that they had last.
    """
    devices = Device.with_archived.all() if removed else Device.objects.all()
    if not isinstance(user, User) or not user.is_active:
        return devices.none()
    if not user.limited:
        return devices
    tagged = Device.tags.through.objects.filter(tag__in=user.tags.values("pk")).values("device")
    return devices.filter(Q(site__in=user.sites.values("pk")) | Q(pk__in=tagged))


def visible_sites(user: User | AnonymousUser) -> QuerySet[Site]:
    """For a limited user, those of the limit and those of the devices within it."""
    if sees_everything(user):
        return Site.objects.all()
    own = user.sites.values("pk") if isinstance(user, User) else []
    return Site.objects.filter(Q(pk__in=own) | Q(pk__in=visible_devices(user).values("site")))


def visible_tags(user: User | AnonymousUser) -> QuerySet[Tag]:
    if sees_everything(user):
        return Tag.objects.all()
    own = user.tags.values("pk") if isinstance(user, User) else []
    return Tag.objects.filter(Q(pk__in=own) | Q(pk__in=visible_devices(user).values("tags")))


def visible_groups(user: User | AnonymousUser) -> QuerySet[DeviceGroup]:
    """For a limited user, those with a member within the limit."""
    groups = DeviceGroup.objects.all()
    if sees_everything(user):
        return groups
    return groups.filter(pk__in=[group.pk for group in groups if (visible_devices(user) & group.devices()).exists()])


def described_groups(user: User | AnonymousUser) -> QuerySet[DeviceGroup]:
    """The visible groups, each with only those of its sites and tags that the user sees."""
    labels = Prefetch("sites", visible_sites(user)), Prefetch("tags", visible_tags(user))
    return visible_groups(user).prefetch_related(*labels)


def visible_jobs(user: User | AnonymousUser) -> QuerySet[Job]:
    """A user's own jobs, bar those about a device that the user no longer sees."""
    if not isinstance(user, User):
        return Job.objects.none()
    fleet_wide = Q(device=None)
    if user.limited and user.limit_changed_at:  # an earlier import's report may name any device
        fleet_wide &= Q(created_at__gte=user.limit_changed_at)
    about_visible = fleet_wide | Q(device__in=visible_devices(user))
    return Job.objects.filter(about_visible, owner=user).select_related("device")


def visible_ignore_rules(user: User | AnonymousUser) -> QuerySet[IgnoreRule]:
    about_visible = Q(device=None, group=None) | Q(group__in=visible_groups(user)) | Q(device__in=visible_devices(user))
    return IgnoreRule.objects.filter(about_visible).select_related("device", "group")
