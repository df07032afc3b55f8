"""A configuration that a person chose to compare a device's <running> with."""

import re

from django.db import models
from django.utils import timezone

_FROM_SNAPSHOT = re.compile(r"^(<\w+> of )\S+, (snapshot (\d+))")  # as baseline_from_snapshot labels it


class Baseline(models.Model):
    """Never changed: a new baseline is a new row, so each snapshot keeps the one of its time."""

    content = models.CharField(max_length=64)  # blob digest
    label = models.CharField(max_length=400)  # where it came from
    chosen_by = models.CharField(max_length=200, blank=True)
    chosen_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        """Without the other device's name: the log shows this to everyone who audits this device."""
        return _FROM_SNAPSHOT.sub(r"\1\2", self.label)

    @property
    def copied_snapshot(self) -> int | None:
        return int(match[3]) if (match := _FROM_SNAPSHOT.match(self.label)) else None
