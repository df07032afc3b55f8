"""What reviewing adds to the register: its one setting, withdrawals, and where each review of a device ended."""

from typing import Self

from django.conf import settings
from django.db import models
from django.utils import timezone

from devices.models import Device
from explorer.models.register import Decision


class FourEyes(models.TextChoices):
    NEVER = "never", "Never"
    SERIOUS = "serious", "For warnings and errors"
    ALWAYS = "always", "For every finding"


class ReviewSettings(models.Model):
    """There is at most one row."""

    four_eyes = models.CharField(
        max_length=10,
        choices=FourEyes,
        default=FourEyes.NEVER,
        help_text="When a decision takes effect only once a second person confirms it.",
    )

    def __str__(self) -> str:
        return f"four eyes: {self.four_eyes}"

    @classmethod
    def current(cls) -> Self:
        return cls.objects.filter(pk=1).first() or cls(pk=1)

    def needs_second(self, severity: str) -> bool:
        return self.four_eyes == FourEyes.ALWAYS or (self.four_eyes == FourEyes.SERIOUS and severity != "notice")


class Withdrawal(models.Model):
    decision = models.OneToOneField(Decision, models.PROTECT, related_name="withdrawal")
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    reason = models.TextField()

    def __str__(self) -> str:
        return f"withdrawn by {self.by}"


class FinishedReview(models.Model):
    """Kept for each device, so that someone who finishes one site does not hide what is new on the others."""

    device = models.ForeignKey(Device, models.CASCADE, related_name="finished_reviews", db_index=False)
    by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    # The newest event that the reviewer's page knew of. A time would hide what was read earlier but registered later.
    mark = models.BigIntegerField()

    class Meta:
        indexes = (models.Index(fields=["device", "mark"], name="review_marks"),)

    def __str__(self) -> str:
        return f"last review of {self.device}"
