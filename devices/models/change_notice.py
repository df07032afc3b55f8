"""Who changed a device, as its notifications tell."""

from django.db import models

from devices.models.device import Device


class ChangeNotice(models.Model):
    """A user whom a notification named, kept until a poll has read the change."""

    device = models.ForeignKey(Device, models.CASCADE, related_name="+")
    user = models.CharField(max_length=200)
    received_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.user} changed {self.device}"
