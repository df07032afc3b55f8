"""The fleet's search index. It is derived; `devices/search/index.py` reads and writes it."""

from django.db import models

from devices.models.device import Device


class SearchSignature(models.Model):
    """What the index holds for a device. A device without one is searched without the index."""

    device = models.OneToOneField(Device, models.CASCADE, primary_key=True, related_name="search_signature")
    sealed = models.BinaryField()

    def __str__(self) -> str:
        return f"Signature of {self.device}"


class SearchPage(models.Model):
    """A run of signature bits, for a shard of devices."""

    number = models.SmallIntegerField()
    shard = models.IntegerField()
    sealed = models.BinaryField(default=b"")

    class Meta:
        constraints = (models.UniqueConstraint(fields=["number", "shard"], name="unique_search_page"),)

    def __str__(self) -> str:
        return f"Page {self.number} of shard {self.shard}"
