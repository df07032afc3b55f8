"""What is remembered of a snapshot that retention removed."""

from datetime import datetime
from typing import Self

from django.db import models
from django.utils import timezone

from devices.models.device import Device
from devices.models.snapshot import Snapshot


class PrunedQuerySet(models.QuerySet["PrunedSnapshot"]):
    def at(self, moment: datetime) -> Self:
        """Those that were in force then, unless an import has filled the gap again."""
        filled = Snapshot.objects.filter(
            device=models.OuterRef("device"), taken_at__gte=models.OuterRef("taken_at"), taken_at__lte=moment
        )
        return self.filter(~models.Exists(filled), taken_at__lte=moment, until__gt=moment)


class PrunedSnapshot(models.Model):
    """It keeps the past from being told by an older snapshot, which would look as if nothing had changed."""

    device = models.ForeignKey(Device, models.PROTECT, related_name="pruned_snapshots", db_index=False)
    number = models.BigIntegerField(help_text="The id that the snapshot had.")
    hash = models.CharField(max_length=64)
    system_source = models.CharField(max_length=20, blank=True)
    taken_at = models.DateTimeField()
    until = models.DateTimeField(help_text="When the snapshot after it was taken.")
    pruned_at = models.DateTimeField(default=timezone.now)

    objects = PrunedQuerySet.as_manager()

    class Meta:
        ordering = ("taken_at", "number")
        indexes = (models.Index(fields=["device", "until"], name="pruned_history"),)

    def __str__(self) -> str:
        return f"Snapshot {self.number} of {self.taken_at:%Y-%m-%d %H:%M} UTC"

    @property
    def fate(self) -> str:
        return f"{self}, which was in force then, was pruned on {self.pruned_at:%Y-%m-%d}."
