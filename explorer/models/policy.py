"""The fleet's policy. It is changed only as a whole, by explorer.audit.policy_editing."""

from django.db import models
from django.utils import timezone

from devices.models import DeviceGroup
from yang.patterns import MAX_LENGTH
from yang.policy import MAX_REASON, Rule


class PolicyRule(models.Model):
    position = models.PositiveIntegerField(unique=True)  # from 1; the first rule that covers a node decides
    action = models.CharField(max_length=20)
    path = models.CharField(max_length=MAX_LENGTH)
    group = models.ForeignKey(DeviceGroup, models.PROTECT, null=True, blank=True, related_name="+")
    reason = models.CharField(max_length=MAX_REASON)

    class Meta:
        ordering = ("position",)

    def __str__(self) -> str:
        return f"rule {self.position} of the policy"

    @property
    def rule(self) -> Rule:
        return Rule(self.action, self.path, self.reason, self.group.name if self.group else "")


class PolicyRevision(models.Model):
    """The policy after one change. Of two changes to the same revision, only one can take the next number."""

    number = models.PositiveIntegerField(unique=True)
    at = models.DateTimeField(default=timezone.now)
    by = models.CharField(max_length=150, blank=True)
    summary = models.CharField(max_length=200)
    text = models.TextField()  # as a file

    class Meta:
        ordering = ("-number",)

    def __str__(self) -> str:
        return f"revision {self.number} of the policy"
