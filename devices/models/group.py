"""Groups of devices, chosen by site, tag and platform, with their schedule and quiet hours."""

from __future__ import annotations

from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Exists, Q

from devices.happenings import Audited
from devices.models.device import Device
from devices.models.labels import Site, Tag, validate_line
from devices.models.removal import delete_unless_used


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def validate_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError("Enter a time zone such as Europe/Amsterdam or UTC.")


class DeviceGroup(Audited):
    """The devices at any of its sites, with any of its tags, on any of its platforms. An empty list sets no limit."""

    name = models.CharField(max_length=100, unique=True, validators=[validate_line])
    description = models.CharField(max_length=500, blank=True)
    sites = models.ManyToManyField(Site, blank=True, related_name="groups")
    tags = models.ManyToManyField(Tag, blank=True, related_name="groups")
    platforms = models.JSONField(default=list, blank=True)
    interval = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(366 * 86400)],
        help_text="Seconds between polls, for members that have no interval of their own.",
    )
    quiet_from = models.TimeField(null=True, blank=True, help_text="From then on, members are polled only on request.")
    quiet_until = models.TimeField(null=True, blank=True, help_text="May be on the next day.")
    time_zone = models.CharField(max_length=64, default="UTC", validators=[validate_time_zone])

    class Meta:
        ordering = ("name",)
        verbose_name = "group"

    def __str__(self) -> str:
        return self.name

    def devices(self) -> models.QuerySet[Device]:
        """The members, each once. Building it takes no query, so it also serves as a subquery."""
        sites = DeviceGroup.sites.through.objects.filter(devicegroup=self.pk)
        tags = DeviceGroup.tags.through.objects.filter(devicegroup=self.pk)
        tagged = Device.tags.through.objects.filter(tag__in=tags.values("tag"))
        return Device.objects.filter(
            ~Exists(sites) | Q(site__in=sites.values("site")),
            ~Exists(tags) | Q(pk__in=tagged.values("device")),
            Q(*(Q(platform__iexact=platform) for platform in self.platforms), _connector=Q.OR),
        )

    def quiet_at(self, moment: datetime) -> bool:
        if self.quiet_from is None or self.quiet_until is None:
            return False
        clock = moment.astimezone(ZoneInfo(self.time_zone)).time()
        if self.quiet_from < self.quiet_until:
            return self.quiet_from <= clock < self.quiet_until
        return clock >= self.quiet_from or clock < self.quiet_until

    def clean(self) -> None:
        if (self.quiet_from is None) != (self.quiet_until is None):
            missing = "quiet_from" if self.quiet_from is None else "quiet_until"
            raise ValidationError({missing: "Enter both ends of the quiet hours, or neither."})
        if self.quiet_from is not None and self.quiet_from == self.quiet_until:
            raise ValidationError({"quiet_until": "Quiet hours must end at another time than they begin."})

    def remove(self) -> None:
        delete_unless_used(self)
