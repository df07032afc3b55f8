"""When each device could be read: a row for each gap, not for each poll.

A device is *unreachable* from a poll that fails until one succeeds. Its data is *stale* once it has not been read for
`shelf_life`, for whatever reason. It is *silent* while it is both.
"""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Self

from django.db import models
from django.utils import timezone

from devices.models.device import Device

MISSED_POLLS = 3
SHORTEST_SHELF_LIFE = timedelta(minutes=5)
FILE_SHELF_LIFE = timedelta(days=30)


def shelf_life(interval: int | None) -> timedelta:
    """How long a reading counts as current, given the seconds between polls, or None for files."""
    return max(timedelta(seconds=MISSED_POLLS * interval), SHORTEST_SHELF_LIFE) if interval else FILE_SHELF_LIFE


class Freshness(models.Model):
    """A device's last reading. Between `since` and then, it was current except in its outages."""

    device = models.OneToOneField(Device, models.CASCADE, primary_key=True, related_name="freshness")
    since = models.DateTimeField()
    read_at = models.DateTimeField()
    stale_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.device} read at {self.read_at.isoformat(timespec='seconds')}"


class OutageQuerySet(models.QuerySet["Outage"]):
    def at(self, moment: datetime) -> Self:
        return self.filter(models.Q(ended_at=None) | models.Q(ended_at__gt=moment), began_at__lte=moment)

    def silent(self) -> Self:
        """The outages of the devices that are silent now. Each is one event, which happened at `stale_at`."""
        polled = self.filter(device__archived_at=None).exclude(device__protocol=Device.Protocol.FILE)
        return polled.filter(ended_at=None, stale_at__lte=timezone.now())


class Outage(models.Model):
    """A run of failed polls, or a time in which the data was stale because no poll was tried."""

    device = models.ForeignKey(Device, models.CASCADE, related_name="outages")
    began_at = models.DateTimeField()
    ended_at = models.DateTimeField(null=True, blank=True)
    cause = models.TextField(blank=True, help_text="Why the first poll failed. Empty if none was tried.")
    last_read_at = models.DateTimeField(null=True, blank=True)
    stale_at = models.DateTimeField(help_text="When the data became stale, or would have had the outage lasted.")

    objects = OutageQuerySet.as_manager()

    class Meta:
        ordering = ("-began_at", "-id")
        constraints = (
            models.UniqueConstraint(fields=["device"], condition=models.Q(ended_at=None), name="one_open_outage"),
        )

    def __str__(self) -> str:
        return f"{self.device} from {self.began_at.isoformat(timespec='seconds')}"
