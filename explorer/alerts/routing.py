"""Handing alerts to the webhooks and digests that want them.

Work is claimed by a conditional UPDATE, in the transaction that makes its deliveries. So it is done once, whatever
crashes, and no cursor can pass over a row that commits late.
"""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from explorer.alerts import digests, messages
from explorer.models import Alert, Delivery, Digest, Subscription, Webhook

AT_ONCE = 100
KEPT = timedelta(days=30)


def route() -> None:
    unrouted = Alert.objects.filter(routed=False)
    complete = unrouted.exclude(device__register__lease_until__gt=timezone.now())  # a sync may add to the others
    while waiting := list(complete.order_by("pk").values_list("pk", flat=True)[:AT_ONCE]):
        with transaction.atomic():
            claimed = [pk for pk in waiting if unrouted.filter(pk=pk).update(routed=True)]
            ours = list(Alert.objects.filter(pk__in=claimed).select_related("device__site", "outage").order_by("pk"))
            for webhook in Webhook.objects.filter(enabled=True).select_related("group"):
                Delivery.objects.bulk_create(
                    Delivery(
                        webhook=webhook,
                        event=alert.topic,
                        summary=messages.headline(alert, webhook),
                        body=messages.payload(alert, webhook),
                    )
                    for alert in _wanted(webhook, ours)
                )
            for digest in Digest.objects.filter(enabled=True, user__is_active=True).select_related("group"):
                digest.waiting.add(*_wanted(digest, ours))


def close_digests() -> None:
    """Make a delivery of each digest whose period has ended, unless it would be empty."""
    due = Digest.objects.filter(next_at__lte=timezone.now())
    for digest in due.select_related("user"):
        with transaction.atomic():
            if not due.filter(pk=digest.pk).update(next_at=digest.following()):
                continue
            taken = list(digest.waiting.values_list("pk", flat=True))  # by id: more may commit meanwhile
            digest.waiting.remove(*taken)
            if digest.enabled and (alerts := digests.readable(digest, Alert.objects.filter(pk__in=taken))):
                summary = digests.summary(digest, alerts)
                Delivery.objects.create(digest=digest, event="digest", summary=summary).alerts.add(*alerts)


def forget_old() -> None:
    old = {"created_at__lt": timezone.now() - KEPT}
    deliveries = Delivery.objects.filter(**old).exclude(state__in=Delivery.UNFINISHED)
    alerts = Alert.objects.filter(**old, routed=True, waiting_in=None, sent_in=None)
    # An outage's alerts are the record that it was told, so they stay as long as it does.
    for rows in deliveries, alerts.filter(outage=None):
        if rows.exists():
            rows.delete()


def _wanted(subscription: Subscription, alerts: list[Alert]) -> list[Alert]:
    wanted = [alert for alert in alerts if alert.created_at >= subscription.created_at and subscription.wants(alert)]
    if wanted and subscription.group:
        members = subscription.group.devices().filter(pk__in={alert.device_id for alert in wanted})
        inside = set(members.values_list("pk", flat=True))
        return [alert for alert in wanted if alert.device_id in inside]
    return wanted
