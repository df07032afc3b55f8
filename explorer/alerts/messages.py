"""An alert in words, and as a webhook's JSON. What a device said never reaches a headline."""

import json
from collections import Counter
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.urls import reverse

from explorer.models import Alert, Subscription, Topic
from explorer.plurals import counted

LISTED = 50  # findings in one message
TEST = "This is a test from Datastore Explorer."


def total(alert: Alert, subscription: Subscription) -> int:
    return sum(batch["count"] for batch in subscription.batches_of(alert))


def listed(alert: Alert, subscription: Subscription) -> list[dict[str, Any]]:
    """The first findings that pass the filters, the gravest first."""
    return [finding for batch in subscription.batches_of(alert) for finding in batch["findings"]][:LISTED]


def headline(alert: Alert, subscription: Subscription) -> str:
    match alert.topic:
        case Topic.FINDINGS:
            return f"{alert.device}: {counted(total(alert, subscription), 'new finding')}"
        case Topic.SYSTEM:
            return f"{alert.device}: {counted(total(alert, subscription), 'system change')}"
        case Topic.SILENT:
            return f"{alert.device} went silent"
    return f"{alert.device} answers again"


def link(alert: Alert) -> str | None:
    """None unless DSX_URL says where users find the service."""
    if not settings.PUBLIC_URL:
        return None
    if alert.batches:
        return f"{settings.PUBLIC_URL}/findings/?{urlencode({'device': alert.device.name})}"
    return settings.PUBLIC_URL + reverse("device", args=[alert.device.name])


def payload(alert: Alert, subscription: Subscription) -> str:
    device = alert.device
    data: dict[str, Any] = {"device": device.name, "site": device.site and device.site.name, "url": link(alert)}
    if alert.outage:
        data |= {"since": stamp(alert.outage.began_at), "cause": alert.outage.cause}
    else:
        kinds, severities = Counter[str](), Counter[str]()
        for batch in subscription.batches_of(alert):
            kinds[batch["kind"]] += batch["count"]
            severities[batch["severity"]] += batch["count"]
        data |= {"snapshot": alert.snapshot_id, "count": kinds.total(), "kinds": kinds, "severities": severities}
        data["findings"] = listed(alert, subscription)
    text = " ".join(filter(None, (headline(alert, subscription), data["url"])))
    return envelope(alert.topic, alert.at, text, data)


def envelope(event: str, at: datetime, text: str, data: dict[str, Any]) -> str:
    return json.dumps({"type": event, "timestamp": stamp(at), "text": text, "data": data}, indent=2)


def stamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
