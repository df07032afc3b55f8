"""Rules for values that change by themselves."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils import timezone

from devices.happenings import Audited
from devices.models.device import Device
from devices.models.group import DeviceGroup
from yang.errors import PathError
from yang.patterns import MAX_LENGTH, Pattern


def validate_pattern(text: str) -> None:
    try:
        pattern = Pattern.parse(text)
    except PathError as error:
        raise ValidationError(f"T{str(error)[1:]}.") from None
    if pattern.names_nothing:
        raise ValidationError("This pattern would ignore every change. Name at least one node.")


class IgnoreRule(Audited):
    """Changes at and below what the pattern matches do not count: on one device, in one group, or else everywhere."""

    pattern = models.CharField(max_length=MAX_LENGTH, validators=[validate_pattern])
    group = models.ForeignKey(DeviceGroup, models.PROTECT, null=True, blank=True, related_name="+")
    device = models.ForeignKey(Device, models.CASCADE, null=True, blank=True, related_name="+")
    reason = models.CharField(max_length=500, blank=True)
    created_by = models.CharField(max_length=150, blank=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ("id",)

    def __str__(self) -> str:
        return f"the ignore rule {self.pattern}"

    def clean(self) -> None:
        if self.group_id and self.device_id:
            raise ValidationError("Choose a group or a device, not both.")
        alike: dict[str, Any] = {"pattern": self.pattern, "group": self.group_id, "device": self.device_id}
        if IgnoreRule.objects.filter(**alike).exclude(pk=self.pk).exists():
            raise ValidationError({"pattern": "This rule already exists."})
