"""What keeps a limited user's changes, and the names in what they read, within their limit."""

from collections.abc import Collection

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet

from devices.models import Baseline, CredentialProfile, Device, IgnoreRule, JumpHost
from devices.models.labels import label_key
from explorer.accounts.roles import can, sees_everything, visible_devices, visible_sites, visible_tags
from explorer.models import User

ROUTE = ("credential_profile_id", "host", "port", "jump_host_id")
FLEET_RULE = "Your account is limited, so it can change only rules that are for one device."


def check_device(user: User | AnonymousUser, device: Device, site: str, tags: Collection[str]) -> None:
    """Raises ValidationError unless the user may store the device with these labels.

    A label outside the limit gets the same answer whether it exists or not.
    """
    if not (isinstance(user, User) and user.limited):
        return
    errors: dict[str, str] = {}
    site_key, tag_keys = label_key(site), set(map(label_key, tags))
    if site and not visible_sites(user).filter(key=site_key).exists():
        errors["site"] = "Choose one of the sites that you can see."
    if visible_tags(user).filter(key__in=tag_keys).count() < len(tag_keys):
        errors["tags"] = "Choose from the tags that you can see."
    if not (errors or user.sites.filter(key=site_key).exists() or user.tags.filter(key__in=tag_keys).exists()):
        errors["site"] = f"Your account is limited to {describe(user)}, so the device must stay within that."
    # With a shared login, any device outside the limit could be read by giving its address to one within.
    route = {name: getattr(device, name) for name in ROUTE}
    if device.credential_profile_id and not Device.objects.filter(pk=device.pk, **route).exists():
        errors["credential_profile"] = (
            "Your account is limited, so it cannot send a shared login to a new address. "
            "Give the device a login of its own, or ask an operator without a limit."
        )
    if errors:
        raise ValidationError(errors)


def describe(user: User) -> str:
    names = [*(f"site {site}" for site in user.sites.all()), *(f"tag {tag}" for tag in user.tags.all())]
    return " or ".join(names) or "no devices"


def may_change_rule(user: User | AnonymousUser, rule: IgnoreRule) -> bool:
    """A rule for a group or the whole fleet reaches beyond any limit."""
    return can(user, "manage" if rule.device_id else "configure")


def visible_profiles(user: User | AnonymousUser) -> QuerySet[CredentialProfile]:
    profiles = CredentialProfile.objects.all()
    in_use = visible_devices(user).values("credential_profile")
    return profiles if sees_everything(user) else profiles.filter(pk__in=in_use)


def visible_jump_hosts(user: User | AnonymousUser) -> QuerySet[JumpHost]:
    hosts = JumpHost.objects.all()
    return hosts if sees_everything(user) else hosts.filter(pk__in=visible_devices(user).values("jump_host"))


def widens_audience(source: Device, target: Device) -> bool:
    """Whether a copy from one device to another would reach a user who does not see the first."""

    def seeing(device: Device) -> QuerySet[User]:
        within = Q(sites__in=[device.site_id] if device.site_id else []) | Q(tags__in=device.tags.values("pk"))
        return User.objects.filter(within, limited=True, is_active=True)

    return seeing(target).exclude(pk__in=seeing(source).values("pk")).exists()


def baseline_label(user: User | AnonymousUser, baseline: Baseline) -> str:
    """Where a baseline came from, without naming a device that the user does not see."""
    taken = None if sees_everything(user) else baseline.copied_snapshot
    if taken and not visible_devices(user, removed=True).filter(snapshots=taken).exists():
        return "a copy from another device"
    return baseline.label
