"""Which entries of the log a user may read, and the filters that page and API share."""

from collections.abc import Mapping
from datetime import time
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet

from devices.models import storable
from explorer.accounts.roles import can, visible_devices
from explorer.audit import removed
from explorer.models import LogEntry, User
from explorer.moments import parse_moment, parse_time

FILTERS = {
    "action": "Such as `device.changed`, or only its subject: `device`.",
    "user": "A user name. Failed sign-ins to that account match too.",
    "device": "A device's name, now or at the time. `NAME~ID` is one removed device.",
    "via": "`page`, `api`, `restconf`, `command`, `job` or `service`.",
    "address": "The client's IP address.",
    "request_id": "As in the X-Request-ID header of an answer.",
    "since": "A date or time in ISO 8601, in UTC unless it says otherwise.",
    "until": "Likewise. A date includes that whole day.",
}


def visible_entries(user: User | AnonymousUser) -> QuerySet[LogEntry]:
    if not isinstance(user, User) or not can(user, "review"):
        return LogEntry.objects.none()
    if not user.limited:
        return LogEntry.objects.all()
    own = Q(user=user, device=None)
    if user.limit_changed_at:  # what they did under a wider limit may name any device
        own &= Q(at__gte=user.limit_changed_at)
    return LogEntry.objects.filter(own | Q(device__in=visible_devices(user, removed=True)))


def select(user: User | AnonymousUser, query: Mapping[str, Any]) -> QuerySet[LogEntry]:
    """Newest first. Raises ValidationError, by parameter."""
    entries = visible_entries(user)
    for name in FILTERS:
        if value := storable(query.get(name, "")).strip():
            try:
                entries = entries.filter(_condition(name, value))
            except ValueError as error:
                raise ValidationError({name: str(error)}) from None
    return entries


def _condition(name: str, value: str) -> Q:
    match name:
        case "action":
            return Q(action=value) | Q(action__startswith=f"{value}.")
        case "user":
            return Q(username=value) | Q(action="user.sign-in-failed", details__account=value)
        case "device":
            return Q(device_name=value) | Q(device__in=removed.any_named(value))
        case "since":
            return Q(at__gte=parse_time(value, time.min))
        case "until":
            return Q(at__lte=parse_moment(value))
    return Q(**{name: value})
