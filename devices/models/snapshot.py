"""What devices replied."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from typing import Any, Self

from django.db import models
from django.utils import timezone

from devices import blobs
from devices.happenings import tell, together
from devices.models.device import Device
from devices.models.module_set import StoredModuleSet
from devices.snapshot_hash import citation, snapshot_hash
from devices.stored_findings import StoredFindings
from devices.stored_view import StoredView
from yang.document import Document
from yang.reading import read_trees
from yang.schema import Schema
from yang.tree import Tree


class SnapshotQuerySet(models.QuerySet["Snapshot"]):
    def pending(self) -> Self:
        """Those whose view is still to be computed."""
        return self.filter(view_root="", view_error="")

    def settled(self) -> Self:
        """Those whose view was computed, or could not be."""
        return self.exclude(view_root="", view_error="")

    def viewable(self) -> Self:
        """Those that have a view."""
        return self.exclude(view_root="")


class Snapshot(models.Model):
    """What a device replied at one time. The replies are the record; the view is derived from them."""

    device = models.ForeignKey(Device, models.PROTECT, related_name="snapshots")
    taken_at = models.DateTimeField(default=timezone.now)
    confirmed_at = models.DateTimeField(null=True, blank=True, help_text="The last later reading that said the same.")
    replies = models.JSONField(default=dict)  # datastore -> blob digest
    sources = models.JSONField(default=dict)  # datastore -> how it was read, or the file's name
    capabilities = models.CharField(max_length=64, blank=True)  # blob: one URI to a line
    with_defaults = models.CharField(max_length=30, blank=True)
    account = models.CharField(max_length=200, blank=True)
    changed_by = models.CharField(max_length=500, blank=True, help_text="Who made the change, if the device says.")
    advertises_immutability = models.BooleanField(default=False)
    warnings = models.JSONField(default=list, blank=True)
    module_set = models.ForeignKey(StoredModuleSet, models.PROTECT, related_name="snapshots")
    fingerprint = models.CharField(max_length=64)
    hash = models.CharField(max_length=64, blank=True, help_text="SHA-256 of the record, for reports to cite.")

    # Settled when the view is first computed, and kept when it is computed again.
    system_source = models.CharField(max_length=20, blank=True)  # one of yang.substitutes.SOURCES
    system_setting = models.CharField(max_length=20, default="auto")  # the device's, at that time
    baseline = models.ForeignKey("Baseline", models.PROTECT, null=True, blank=True, related_name="+")

    system_seen = models.CharField(max_length=64, blank=True)  # blob: what origin data has shown of <system> so far
    view_root = models.CharField(max_length=64, blank=True)
    counts = models.JSONField(default=dict, blank=True)
    findings_root = models.CharField(max_length=64, blank=True)
    finding_counts = models.JSONField(default=dict, blank=True)  # by kind and by severity
    system_digest = models.CharField(max_length=64, blank=True)  # of <system> and the immutable flags
    conditional = models.CharField(max_length=64, blank=True)  # blob: paths of the system nodes seen to come or go
    view_error = models.TextField(blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    queued_at = models.DateTimeField(default=timezone.now)
    lease_until = models.DateTimeField(null=True, blank=True)

    # How it relates to the snapshot before it, under the ignore rules.
    context = models.CharField(max_length=64, blank=True)  # the part of the fingerprint that is not data
    essence = models.CharField(max_length=64, blank=True)  # a fingerprint of the data less what `essence_rules` ignore
    essence_rules = models.CharField(max_length=64, blank=True)
    applied_rules = models.CharField(max_length=64, blank=True)  # those that the next two fields reflect
    unchanged = models.BooleanField(default=False, help_text="Ignored values aside, it is like the snapshot before.")
    ignored_findings = models.PositiveIntegerField(default=0, help_text="How many findings ignore rules left out.")
    outdated = models.PositiveIntegerField(default=0)  # reasons, since its view was computed, to compute it again

    # What the timeline says of it; see devices/change_marks.py.
    software_version = models.CharField(max_length=100, blank=True, help_text="As the device had last reported it.")
    changes = models.JSONField(default=dict, blank=True)  # by each datastore that differs from the view before
    upgrade = models.JSONField(default=dict, blank=True)  # how software and modules differ from the view before

    # The view with schema defaults, computed when it is first asked for.
    defaults_root = models.CharField(max_length=64, blank=True)
    defaults_error = models.TextField(blank=True)
    defaults_attempts = models.PositiveSmallIntegerField(default=0)
    defaults_queued_at = models.DateTimeField(null=True, blank=True)

    objects = SnapshotQuerySet.as_manager()

    class Meta:
        ordering = ("-taken_at", "-id")
        indexes = (
            models.Index(fields=["device", "-taken_at", "-id"], name="snapshot_history"),
            models.Index(fields=["device"], condition=models.Q(outdated__gt=0), name="snapshot_outdated"),
            models.Index(
                fields=["queued_at"], condition=models.Q(view_root="", view_error=""), name="snapshot_pending"
            ),
        )

    def __str__(self) -> str:
        return f"{self.device} at {self.taken_at.isoformat(timespec='seconds')}"

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            return super().save(**options)
        self.hash = snapshot_hash(self)
        with together():
            super().save(**options)
            tell("snapshot.stored", self.device, **citation(self))
        return None

    @property
    def read_until(self) -> datetime:
        return self.confirmed_at or self.taken_at

    @property
    def defaults_pending(self) -> bool:
        return not (self.defaults_root or self.defaults_error)

    def earlier(self) -> SnapshotQuerySet:
        """The device's snapshots before this one, newest first."""
        before = models.Q(taken_at__lt=self.taken_at) | models.Q(taken_at=self.taken_at, pk__lt=self.pk)
        return Snapshot.objects.filter(before, device_id=self.device_id)

    def later(self) -> SnapshotQuerySet:
        """The device's snapshots after this one, oldest first."""
        after = models.Q(taken_at__gt=self.taken_at) | models.Q(taken_at=self.taken_at, pk__gt=self.pk)
        return Snapshot.objects.filter(after, device_id=self.device_id).reverse()

    def view(self, reveal: bool = False, with_defaults: bool = False) -> StoredView:
        return StoredView(self.defaults_root if with_defaults else self.view_root, reveal)

    def findings(self, kinds: Collection[str] = (), severities: Collection[str] = ()) -> StoredFindings:
        return StoredFindings(self.findings_root, kinds, severities)

    def schema(self) -> Schema:
        return self.module_set.schema()

    def trees(self) -> dict[str, Tree]:
        documents = {name: Document.parse(blobs.get(digest), f"<{name}>") for name, digest in self.replies.items()}
        return read_trees(self.schema(), documents)
