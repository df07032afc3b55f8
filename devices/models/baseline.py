"""A configuration that a person chose to compare a device's <running> with."""

from django.db import models
from django.utils import timezone


class Baseline(models.Model):
    """Never changed: a new baseline is a new row, so each snapshot keeps the one of its time."""

    content = models.CharField(max_length=64)  # blob digest
    label = models.CharField(max_length=400)  # where it came from
    chosen_by = models.CharField(max_length=200, blank=True)
    chosen_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.label
