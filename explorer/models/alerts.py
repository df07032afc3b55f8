"""What happened, who wants to hear of it, and what was sent to them."""

from __future__ import annotations

import base64
import re
import secrets
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from devices import outbound, validators
from devices.keys import keyring, open_text
from devices.models import Device, DeviceGroup, Outage, Snapshot
from devices.models.labels import validate_line
from explorer.models.accounts import User

MONDAY = datetime(2024, 1, 1, 6, tzinfo=UTC)  # digests' periods are counted from here


class Topic(models.TextChoices):
    FINDINGS = "findings.new", "New findings"
    SYSTEM = "system.changed", "System changes"
    SILENT = "device.silent", "A device went silent"
    RECOVERED = "device.recovered", "A silent device answers again"


def usual_topics() -> list[str]:
    return [Topic.FINDINGS.value, Topic.SYSTEM.value, Topic.SILENT.value]


def message_id() -> str:
    return f"msg_{secrets.token_hex(16)}"


class Alert(models.Model):
    """One thing that happened to one device. All the findings of a snapshot are one alert."""

    topic = models.CharField(max_length=20, choices=Topic)
    device = models.ForeignKey(Device, models.CASCADE, related_name="+")
    snapshot = models.ForeignKey(Snapshot, models.CASCADE, null=True, related_name="+")
    outage = models.ForeignKey(Outage, models.CASCADE, null=True, related_name="+")
    at = models.DateTimeField()
    batches = models.JSONField(default=list)  # for each kind and severity: the count, and the first findings
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    routed = models.BooleanField(default=False)  # handed to the subscriptions that want it

    class Meta:
        constraints = (models.UniqueConstraint(fields=["outage", "topic"], name="one_alert_per_outage"),)
        indexes = (models.Index(fields=["id"], condition=models.Q(routed=False), name="alert_unrouted"),)

    def __str__(self) -> str:
        return f"{self.topic} on {self.device}"


class Subscription(models.Model):
    name = models.CharField(max_length=100, validators=[validate_line])
    enabled = models.BooleanField(default=True, help_text="What happens while it is off is never sent.")
    events = models.JSONField(default=usual_topics)
    severities = models.JSONField(default=list, blank=True)
    kinds = models.JSONField(default=list, blank=True)
    group = models.ForeignKey(DeviceGroup, models.PROTECT, null=True, blank=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True
        ordering = ("name", "id")

    def __str__(self) -> str:
        return self.name

    def batches_of(self, alert: Alert) -> list[dict[str, Any]]:
        """The filters are for new findings. A system change is asked for by its topic alone."""
        return [
            batch
            for batch in alert.batches
            if alert.topic != Topic.FINDINGS
            or (
                (not self.severities or batch["severity"] in self.severities)
                and (not self.kinds or batch["kind"] in self.kinds)
            )
        ]

    def wants(self, alert: Alert) -> bool:
        return alert.topic in self.events and bool(not alert.batches or self.batches_of(alert))

    def event_labels(self) -> list[str]:
        return [topic.label for topic in Topic if topic in self.events]


class Webhook(Subscription):
    """Chat services put their secret in the URL, so that is sealed too, and only its origin is ever shown."""

    sealed_url = models.BinaryField(default=b"", blank=True)
    sealed_secret = models.BinaryField(default=b"", blank=True)
    ca_certificate = models.TextField(blank=True, help_text="In PEM. If empty, the system's CAs are trusted.")

    @property
    def url(self) -> str:
        return open_text(self.sealed_url)

    @url.setter
    def url(self, text: str) -> None:
        self.sealed_url = keyring().seal(text.encode(errors="replace"))

    @property
    def destination(self) -> str:
        parts = urlsplit(self.url)
        return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"

    @property
    def secret(self) -> str:
        return open_text(self.sealed_secret)

    def renew_secret(self) -> str:
        secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
        self.sealed_secret = keyring().seal(secret.encode())
        return secret

    def clean(self) -> None:
        errors: dict[str, str | ValidationError] = {}
        if fault := url_fault(self.url):
            errors["url"] = fault
        if self.ca_certificate:
            try:
                self.ca_certificate = validators.canonical_certificates(self.ca_certificate)
            except ValidationError as error:
                errors["ca_certificate"] = error
        if errors:
            raise ValidationError(errors)


def url_fault(url: str) -> str:
    """Names are not resolved here: where one leads is checked at each delivery."""
    try:
        parts = urlsplit(url)
        validators.validate_host(host := parts.hostname or "")
        sound = re.fullmatch(r"[!-\[\]-~]+", url) and parts.scheme in ("http", "https") and parts.port != 0
    except (ValueError, ValidationError):
        sound = False
    if not sound:
        return "Enter an address that starts with https:// or http://, without spaces."
    with suppress(ValueError):
        if objection := outbound.off_limits(host):
            return f"A webhook cannot go to {host}, which is {objection}."
    return ""


class Digest(Subscription):
    """An e-mail of what happened since the last one, on the devices that its user may see."""

    class Period(models.TextChoices):
        QUARTER = "15-minutes", "Every 15 minutes"
        HOURLY = "hourly", "Every hour"
        DAILY = "daily", "Daily at 06:00 UTC"
        WEEKLY = "weekly", "Mondays at 06:00 UTC"

    MINUTES = {"15-minutes": 15, "hourly": 60, "daily": 24 * 60, "weekly": 7 * 24 * 60}

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    address = models.EmailField(blank=True, help_text="If empty, that of the user's account.")
    period = models.CharField(max_length=10, choices=Period, default=Period.DAILY)
    next_at = models.DateTimeField(editable=False)
    waiting = models.ManyToManyField(Alert, related_name="waiting_in", editable=False)

    def save(self, **options: Any) -> None:
        overdue = self.pk and self.next_at <= timezone.now()
        self.next_at = self.next_at if overdue else self.following()
        super().save(**options)

    @property
    def destination(self) -> str:
        return self.address or self.user.email

    def following(self) -> datetime:
        """When the present period ends."""
        length = timedelta(minutes=self.MINUTES[self.period])
        return MONDAY + ((timezone.now() - MONDAY) // length + 1) * length

    def clean(self) -> None:
        if self.user_id and not self.destination:
            raise ValidationError(f"The account {self.user} has no e-mail address. An administrator can enter one.")


class Delivery(models.Model):
    """One message to one webhook or digest, with its attempts."""

    class State(models.TextChoices):
        WAITING = "waiting"
        QUEUED = "queued"
        SENDING = "sending"
        DELIVERED = "delivered"
        FAILED = "failed"
        SKIPPED = "skipped"

    UNFINISHED = (State.WAITING, State.QUEUED, State.SENDING)

    webhook = models.ForeignKey(Webhook, models.CASCADE, null=True, related_name="deliveries")
    digest = models.ForeignKey(Digest, models.CASCADE, null=True, related_name="deliveries")
    message_id = models.CharField(max_length=40, default=message_id, unique=True)
    event = models.CharField(max_length=20)  # a Topic, "digest" or "test"
    summary = models.CharField(max_length=300)
    body = models.TextField(blank=True)  # for a webhook
    alerts = models.ManyToManyField(Alert, related_name="sent_in")  # for a digest, which is written as it is sent
    created_at = models.DateTimeField(default=timezone.now, db_index=True)
    state = models.CharField(max_length=10, choices=State, default=State.WAITING, db_index=True)
    due_at = models.DateTimeField(default=timezone.now, null=True)  # of its next attempt
    tries = models.PositiveSmallIntegerField(default=0)  # since it was made, or last sent again by hand
    attempts = models.JSONField(default=list)
    lease_holder = models.CharField(max_length=32, blank=True)
    lease_until = models.DateTimeField(null=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.message_id

    @property
    def subscription(self) -> Webhook | Digest:
        subscription = self.webhook or self.digest
        assert subscription
        return subscription

    @property
    def finished(self) -> bool:
        return self.state not in self.UNFINISHED
