"""Modules that a person supplied for a device which does not serve its own."""

from django.db import models

from devices.happenings import Audited
from devices.models.device import Device
from devices.models.module_set import load_sources, store_sources
from yang.moduleset import Source


class UploadedModules(Audited):
    device = models.OneToOneField(Device, models.CASCADE, related_name="+")
    texts = models.JSONField()  # blob digests
    uploaded_at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return f"modules for {self.device}"

    @classmethod
    def replace(cls, device: Device, sources: list[Source]) -> "UploadedModules":
        distinct = {source.filename: source for source in sources}
        texts = store_sources(distinct[filename] for filename in sorted(distinct))
        return cls.objects.update_or_create(device=device, defaults={"texts": texts})[0]

    @classmethod
    def of(cls, device: Device) -> tuple[Source, ...]:
        return load_sources(cls.objects.filter(device_id=device.pk).values_list("texts", flat=True).first() or ())
