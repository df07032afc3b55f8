"""The register: each finding of the fleet under a lasting identity, what happened to it, and what people decided."""

from __future__ import annotations

from datetime import datetime
from functools import cached_property
from typing import ClassVar, Self

from django.conf import settings
from django.db import models
from django.db.models.functions import Coalesce
from django.utils import timezone

from devices.models import Device, Snapshot

# A finding that is still there was seen by the device's last reading, so an unchanged poll writes to no finding.
LAST_SEEN = Coalesce("seen_until", "device__latest__confirmed_at", "device__latest__taken_at", "changed_at")


class FindingState(models.TextChoices):
    OPEN = "open", "Needs review"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    ALLOWED = "allowed", "Needs no review"  # by a rule of the policy, or by its kind
    RESOLVED = "resolved"


class FindingQuerySet(models.QuerySet["Finding"]):
    def with_last_seen(self) -> Self:
        """Use it for lists: without it, `last_seen` costs queries for each finding."""
        return self.annotate(last_seen=LAST_SEEN)


class Finding(models.Model):
    State = FindingState

    device = models.ForeignKey(Device, models.PROTECT, related_name="findings", db_index=False)
    identity = models.CharField(max_length=32)  # digest of the kind's family and the path
    kind = models.CharField(max_length=30)
    severity = models.CharField(max_length=10)
    path = models.TextField()
    schema_path = models.TextField(blank=True)
    constraint = models.CharField(max_length=30, blank=True)
    # Masked. Null where the datastore lacks the node, which differs from an empty value.
    system = models.TextField(null=True, blank=True)  # noqa: DJ001
    running = models.TextField(null=True, blank=True)  # noqa: DJ001
    values = models.CharField(max_length=32)  # digest of those two
    group = models.CharField(max_length=32)  # digest of what findings that are reviewed together share
    message = models.TextField()
    baseline = models.BooleanField(default=False, help_text="`system` is a baseline's value, not the system's.")
    rule = models.TextField(blank=True, help_text="The rule of the policy that applies.")
    state = models.CharField(max_length=10, choices=FindingState, default=FindingState.OPEN)
    decision = models.ForeignKey("Decision", models.PROTECT, null=True, blank=True, related_name="+")  # in force
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="+")  # first with these values
    first_seen = models.DateTimeField()
    changed_at = models.DateTimeField(help_text="When it last appeared, changed its values or was resolved.")
    seen_until = models.DateTimeField(null=True, blank=True)  # null while each reading still shows it
    resolved_at = models.DateTimeField(null=True, blank=True)
    unconfirmed = models.BooleanField(default=False, help_text="The latest snapshot lacks what it takes to check it.")
    version = models.PositiveIntegerField(default=1)  # raised by each change, which also adds an event

    objects = FindingQuerySet.as_manager()

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["device", "identity"], name="unique_finding"),)
        indexes = (
            # The grouped register is read from this index alone.
            models.Index(
                fields=[
                    *("state", "group", "severity", "device"),
                    *("changed_at", "first_seen", "unconfirmed", "version", "decision"),
                ],
                name="finding_groups",
            ),
        )

    def __str__(self) -> str:
        return f"{self.kind} at {self.path}"

    @cached_property
    def last_seen(self) -> datetime:
        latest = None if self.seen_until else self.device.latest
        return latest.read_until if latest else self.seen_until or self.changed_at


class Decision(models.Model):
    class Verdict(models.TextChoices):
        ACCEPTED = "accepted"
        REJECTED = "rejected"

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="decisions")
    verdict = models.CharField(max_length=10, choices=Verdict)
    reason = models.TextField()
    ticket = models.CharField(max_length=500, blank=True)
    expires_at = models.DateTimeField(null=True, blank=True, db_index=True)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="decisions")
    at = models.DateTimeField(default=timezone.now)
    seconded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    seconded_at = models.DateTimeField(null=True, blank=True)
    # What it saw.
    system = models.TextField(null=True, blank=True)  # noqa: DJ001
    running = models.TextField(null=True, blank=True)  # noqa: DJ001
    values = models.CharField(max_length=32)
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("-at", "-id")

    def __str__(self) -> str:
        return f"{self.verdict} by {self.by}"


class Comment(models.Model):
    finding = models.ForeignKey(Finding, models.PROTECT, related_name="comments")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    text = models.TextField()

    class Meta:
        ordering = ("at", "id")

    def __str__(self) -> str:
        return f"comment by {self.by}"


class StandingEvents(models.Manager["FindingEvent"]):
    def get_queryset(self) -> models.QuerySet[FindingEvent]:
        return super().get_queryset().filter(superseded_at=None)


class FindingEvent(models.Model):
    """The register as of a date is each finding's last event until then, by `at` and then `id`.

    None is deleted. One that a revised history disproves is marked as superseded, and `objects` leaves it out.
    """

    class What(models.TextChoices):
        APPEARED = "appeared"
        CHANGED = "changed"
        RESOLVED = "resolved"
        REOPENED = "reopened"
        UNCONFIRMED = "unconfirmed"
        CONFIRMED = "confirmed"
        POLICY = "policy"
        REVISED = "revised"  # snapshots were added to the past, or ignore rules changed it
        PROPOSED = "proposed"
        ACCEPTED = "accepted"
        REJECTED = "rejected"
        EXPIRED = "expired"
        WITHDRAWN = "withdrawn"

    # What a finding and its events both have. An event holds them as they were after it.
    COPIED = ("state", "kind", "severity", "system", "running", "values", "group", "message", "rule", "unconfirmed")

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="events", db_index=False)
    at = models.DateTimeField(default=timezone.now, db_index=True)  # for what a snapshot showed, when it was taken
    what = models.CharField(max_length=12, choices=What)
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, null=True, blank=True, related_name="+")
    decision = models.ForeignKey(Decision, models.PROTECT, null=True, blank=True, related_name="+")
    state = models.CharField(max_length=10, choices=FindingState)
    kind = models.CharField(max_length=30)
    severity = models.CharField(max_length=10)
    system = models.TextField(null=True, blank=True)  # noqa: DJ001
    running = models.TextField(null=True, blank=True)  # noqa: DJ001
    values = models.CharField(max_length=32)
    group = models.CharField(max_length=32)
    message = models.TextField(blank=True)
    rule = models.TextField(blank=True)
    unconfirmed = models.BooleanField(default=False)
    backfilled = models.BooleanField(default=False, help_text="It corrects the past and is no news.")
    superseded_at = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[StandingEvents] = StandingEvents()
    with_superseded: ClassVar[models.Manager[FindingEvent]] = models.Manager()

    class Meta:
        ordering = ("at", "id")
        # The last three let "new since the last review" be counted from the index alone.
        indexes = (
            models.Index(fields=["finding", "at", "id", "what", "backfilled", "superseded_at"], name="finding_history"),
        )

    def __str__(self) -> str:
        return f"{self.what} at {self.at.isoformat(timespec='seconds')}"

    @classmethod
    def of(cls, finding: Finding, what: str, at: datetime | None = None) -> Self:
        """An unsaved event that records the finding as it is now."""
        copied = {name: getattr(finding, name) for name in (*cls.COPIED, "snapshot_id", "decision_id")}
        return cls(finding=finding, what=what, at=at or timezone.now(), **copied)


class RegisterProgress(models.Model):
    """How much of a device's history its findings reflect, and who is at work on them."""

    device = models.OneToOneField(Device, models.CASCADE, primary_key=True, related_name="register")
    revision = models.BigIntegerField(default=-1)  # the device's, when the last sync began
    snapshots = models.PositiveIntegerField(default=0)  # how many, from the oldest
    history = models.CharField(max_length=32, blank=True)  # digest of those and their findings
    policy = models.CharField(max_length=64, blank=True)  # digest of the rules that were applied
    queued_at = models.DateTimeField(null=True, blank=True)
    lease_holder = models.CharField(max_length=32, blank=True)
    lease_until = models.DateTimeField(null=True, blank=True)

    def __str__(self) -> str:
        return f"register of {self.device}"
