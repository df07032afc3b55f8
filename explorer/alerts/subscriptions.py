"""Who may see and change which subscription, and the log's record of what they do. For pages and API alike."""

from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from rest_framework import serializers

from explorer.accounts.roles import can
from explorer.alerts import sending
from explorer.audit import log
from explorer.audit.sightings import OCCURRENCES
from explorer.models import LARGEST_ID, Delivery, Digest, Webhook
from yang.findings import SEVERITIES


class DeliveryQuery(serializers.Serializer):
    webhook = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)
    digest = serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID)
    state = serializers.ChoiceField(Delivery.State.values, required=False)


def finding_kinds() -> list[str]:
    return [kind for kind in SEVERITIES if kind not in OCCURRENCES]


def visible_digests(user: Any) -> QuerySet[Digest]:
    digests = Digest.objects.select_related("user", "group")
    return digests if can(user, "admin") else digests.filter(user=user.pk)


def visible_deliveries(user: Any) -> QuerySet[Delivery]:
    own = Q() if can(user, "admin") else Q(digest__user=user.pk, digest__isnull=False)
    return Delivery.objects.filter(own).select_related("webhook", "digest")


@transaction.atomic
def save(request: Any, subscription: Webhook | Digest) -> str:
    """Returns a new webhook's secret. This is the only time that it is shown."""
    new = subscription.pk is None
    secret = subscription.renew_secret() if new and isinstance(subscription, Webhook) else ""
    subscription.save()
    details = {name: getattr(subscription, name) for name in ("enabled", "events", "severities", "kinds", "group")}
    if isinstance(subscription, Digest):
        details |= {"subscriber": subscription.user, "period": subscription.period}
    _record(request, subscription, "added" if new else "changed", **details)
    return secret


@transaction.atomic
def renew_secret(request: Any, webhook: Webhook) -> str:
    secret = webhook.renew_secret()
    webhook.save(update_fields=["sealed_secret"])
    _record(request, webhook, "secret-renewed")
    return secret


@transaction.atomic
def remove(request: Any, subscription: Webhook | Digest) -> None:
    type(subscription).objects.filter(pk=subscription.pk).delete()
    _record(request, subscription, "removed")


@transaction.atomic
def send_test(request: Any, subscription: Webhook | Digest) -> Delivery:
    delivery = sending.send_test(subscription)
    _record(request, subscription, "tested")
    return delivery


@transaction.atomic
def redeliver(request: Any, delivery: Delivery) -> str:
    """Returns why not, or ""."""
    if not (refusal := sending.redeliver(delivery)):
        _record(request, delivery.subscription, "redelivered", message_id=delivery.message_id)
    return refusal


def _record(request: Any, subscription: Webhook | Digest, verb: str, **details: Any) -> None:
    action = f"{subscription._meta.model_name}.{verb}"
    log.record(request, action, name=subscription.name, destination=subscription.destination, **details)
