"""Narrowing a list of devices by the parameters of its address, alike in pages and API."""

from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.utils import timezone

from devices.models import Device, DeviceGroup
from devices.models.labels import label_key
from explorer.audit import coverage

FLEET_GAPS = [gap for gap in coverage.GAPS if gap not in ("pruned", "removed")]
FILTERS = {
    "site": "The name of a site.",
    "tag": "The name of a tag.",
    "platform": "A platform.",
    "software_version": "A software version.",
    "group": "The name of a group.",
    "coverage": f"What keeps a device from being fully known now: {', '.join(FLEET_GAPS)}.",
}


def narrow(devices: QuerySet[Device], query: QueryDict) -> QuerySet[Device]:
    """A device must match every parameter, and any one value of a parameter that is repeated."""
    for name in FILTERS:
        if values := [value.replace("\0", "") for value in query.getlist(name)[:50] if value]:
            devices = devices.filter(Q(*(_match(name, value) for value in values), _connector=Q.OR))
    return devices


def _match(name: str, value: str) -> Q:
    match name:
        case "site":
            return Q(site__key=label_key(value))
        case "tag":
            return Q(pk__in=Device.tags.through.objects.filter(tag__key=label_key(value)).values("device"))
        case "coverage":
            return coverage.conditions(timezone.now()).get(value.lower(), Q(pk__in=[]))
        case "group":
            group = DeviceGroup.objects.filter(name=value).first()
            return Q(pk__in=group.devices().values("pk") if group else [])
    return Q(**{f"{name}__iexact": value})
