"""A NetBox that devices are taken from, and which device is which there."""

from __future__ import annotations

import re
from typing import Any
from urllib.parse import parse_qsl

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from devices import validators
from devices.happenings import Audited
from devices.keys import open_text, seal_text
from devices.models.credential_profile import CredentialProfile
from devices.models.device import Device
from devices.models.labels import validate_line


def validate_filters(query: str) -> None:
    validate_line(query)
    try:
        parse_qsl(query.removeprefix("?"), strict_parsing=True)
    except ValueError:
        raise ValidationError("Enter filters as in NetBox's addresses, such as status=active&role=router.") from None


class NetBoxSource(Audited):
    name = models.CharField(max_length=100, unique=True, validators=[validate_line])
    url = models.CharField(
        "URL", max_length=500, validators=[validators.validate_url], help_text="Such as https://netbox.example.com."
    )
    sealed_token = models.BinaryField(default=b"", blank=True)
    token_for = models.CharField(max_length=500, blank=True, editable=False)  # the URL it was entered for
    ca_certificate = models.TextField(blank=True, help_text="In PEM. If empty, the system's CAs are trusted.")
    filters = models.CharField(
        max_length=2000,
        blank=True,
        default="status=active",
        validators=[validate_filters],
        help_text="Which devices to take, as in NetBox's addresses: status=active&role=router.",
    )
    protocol = models.CharField(
        max_length=10, choices=Device.Protocol, default=Device.Protocol.NETCONF, help_text="For new devices."
    )
    credential_profile = models.ForeignKey(
        CredentialProfile, models.PROTECT, null=True, blank=True, related_name="+", help_text="For new devices."
    )
    interval = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(60), MaxValueValidator(366 * 86400)],
        help_text="Seconds between syncs. If empty, it is synced only on request.",
    )

    # Workers own the rest.
    last_started_at = models.DateTimeField(null=True, blank=True, editable=False)
    last_success_at = models.DateTimeField(null=True, blank=True, editable=False)
    last_report = models.JSONField(null=True, blank=True, editable=False)  # its counts, and the refused rows
    last_error = models.TextField(blank=True, editable=False)

    class Meta:
        ordering = ("name",)
        verbose_name = "NetBox"

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        if self.token_for != self.url:
            self.token = ""
        super().save(**options)

    @property
    def token(self) -> str:
        return open_text(self.sealed_token)

    @token.setter
    def token(self, text: str) -> None:
        """Ties the token to the URL, so set that first."""
        self.sealed_token, self.token_for = seal_text(text), self.url

    @property
    def due(self) -> bool:
        if self.interval is None or self.last_started_at is None:
            return self.interval is not None
        return (timezone.now() - self.last_started_at).total_seconds() >= self.interval

    def clean(self) -> None:
        errors: dict[str, str | ValidationError] = {}
        if self.sealed_token and self.token_for != self.url:
            errors["token"] = "Enter the token again: the stored one never goes to a new address."
        elif not re.fullmatch(r"[!-~]*", self.token):
            errors["token"] = "Enter the token alone, without spaces or a word such as Bearer before it."
        if self.protocol != Device.Protocol.FILE and not self.credential_profile_id:
            errors["credential_profile"] = "Choose the profile that new devices log in with."
        if self.ca_certificate:
            try:
                self.ca_certificate = validators.canonical_certificates(self.ca_certificate)
            except ValidationError as error:
                errors["ca_certificate"] = error
        if errors:
            raise ValidationError(errors)

    def remove(self) -> None:
        self.delete()


class NetBoxLink(models.Model):
    """Follows a device through a change of name."""

    source = models.ForeignKey(NetBoxSource, models.CASCADE, related_name="links")
    remote_id = models.PositiveBigIntegerField()
    device = models.OneToOneField(Device, models.CASCADE, related_name="+")
    tags = models.JSONField(default=list)  # those that came from NetBox, and so may be taken away by it
    paused = models.BooleanField(default=False)  # a sync turned its polling off, so a sync may turn it on

    class Meta:
        constraints = (models.UniqueConstraint(fields=["source", "remote_id"], name="unique_netbox_link"),)

    def __str__(self) -> str:
        return f"{self.device} in {self.source}"
