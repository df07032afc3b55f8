"""A delivery's way: waiting -> queued -> sending -> delivered, failed, or waiting again.

Each step is a conditional UPDATE. A receiver gets one message at a time, so a slow one ties up one thread.
"""

import secrets
from datetime import timedelta

from django.db import DatabaseError, transaction
from django.db.models import Exists, F, Min, OuterRef, Q, QuerySet
from django.utils import timezone

from devices import broker, leases
from devices.failures import explain
from devices.models import storable
from explorer.alerts import digests, messages, webhooks
from explorer.alerts.outcome import Outcome
from explorer.models import Delivery, Digest, Webhook

PAUSES = tuple(timedelta(minutes=minutes) for minutes in (0.5, 2, 10, 30, 120, 360, 720))
ATTEMPTS_KEPT = 50
State = Delivery.State
UNDER_WAY = Q(state__in=(State.QUEUED, State.SENDING))


def queue_due(only: Webhook | Digest | None = None) -> None:
    """Queue the oldest due delivery of each receiver that has none under way."""
    busy = Delivery.objects.filter(UNDER_WAY, lease_until__gt=timezone.now())
    due = _due() & only.deliveries.all() if only else _due()
    heads = due.order_by().values("webhook", "digest").annotate(oldest=Min("pk")).values("oldest")
    same = Q(webhook=OuterRef("webhook")) | Q(digest=OuterRef("digest"))
    for delivery_id in list(
        Delivery.objects.filter(~Exists(busy.filter(same)), pk__in=heads).values_list("pk", flat=True)
    ):
        if not _queue(delivery_id):
            break


def deliver(delivery_id: int) -> None:
    """Make one attempt, unless that is done or another worker is at it."""
    holder = secrets.token_hex(16)
    queued = Delivery.objects.filter(pk=delivery_id, state=State.QUEUED)
    if not queued.update(state=State.SENDING, lease_holder=holder, lease_until=leases.expiry(), tries=F("tries") + 1):
        return
    held = Delivery.objects.filter(pk=delivery_id, lease_holder=holder)
    if not (delivery := held.select_related("webhook", "digest__user").first()):
        return
    began = timezone.now()
    with leases.renewing(held):
        outcome = _attempt(delivery)
    now, state, due_at = timezone.now(), outcome.state, None
    if state == State.WAITING and (delivery.event == "test" or delivery.tries > len(PAUSES)):
        state = State.FAILED
    elif state == State.WAITING:
        due_at = now + max(PAUSES[delivery.tries - 1], min(outcome.pause, PAUSES[-1]))
    attempt = {
        "at": messages.stamp(began),
        "seconds": round((now - began).total_seconds(), 3),
        "status": outcome.status,
        "detail": storable(outcome.detail),
    }
    attempts = [*delivery.attempts, attempt][-ATTEMPTS_KEPT:]
    held.update(state=state, due_at=due_at, attempts=attempts, lease_holder="", lease_until=None)
    if outcome.state != State.WAITING:  # a receiver in trouble gets its next message at the scheduler's pace
        queue_due(delivery.subscription)


def send_test(subscription: Webhook | Digest) -> Delivery:
    """A test is tried once, ahead of what waits, and even if the subscription is off."""
    body = messages.envelope("test", timezone.now(), messages.TEST, {}) if isinstance(subscription, Webhook) else ""
    delivery = subscription.deliveries.create(event="test", summary="Test message", body=body)
    transaction.on_commit(lambda: _queue(delivery.pk))
    return delivery


def redeliver(delivery: Delivery) -> str:
    """Send it now, under the same id and with a new round of retries. Returns why not, or ""."""
    if not (delivery.subscription.enabled or delivery.event == "test"):
        return f"{delivery.subscription} is off. Turn it on first."
    if not Delivery.objects.filter(~UNDER_WAY, pk=delivery.pk).update(
        state=State.WAITING, due_at=timezone.now(), tries=0
    ):
        return "This message is being sent already."
    transaction.on_commit(lambda: _queue(delivery.pk))
    delivery.refresh_from_db()
    return ""


def _attempt(delivery: Delivery) -> Outcome:
    subscription = delivery.subscription
    if not (subscription.enabled or delivery.event == "test"):
        return Outcome(State.SKIPPED, f"{subscription} was turned off.")
    if delivery.tries > len(PAUSES) + 1:
        return Outcome(State.FAILED, "The last attempt was cut off, so the message may have arrived.")
    try:
        if isinstance(subscription, Webhook):
            return webhooks.post(subscription, delivery)
        return digests.mail(subscription, delivery)
    except DatabaseError:
        raise  # it is tried again when the lease runs out
    except Exception as error:
        return Outcome(State.WAITING, explain(error))


def _due() -> QuerySet[Delivery]:
    return Delivery.objects.filter(Q(state=State.WAITING, due_at__lte=timezone.now()) | (UNDER_WAY & leases.lapsed()))


def _queue(delivery_id: int) -> bool:
    """Queue a delivery if it is due. False if the broker is down."""
    claimed = _due().filter(pk=delivery_id).update(state=State.QUEUED, lease_holder="", lease_until=leases.expiry())
    if not claimed or broker.send("explorer.alerts.tasks.deliver", delivery_id):
        return True
    Delivery.objects.filter(pk=delivery_id, state=State.QUEUED).update(state=State.WAITING, lease_until=None)
    return False
