"""An SSH server through which devices are reached, with a login and a pinned host key of its own."""

from __future__ import annotations

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models, transaction
from django.utils import timezone

from devices import validators
from devices.capture import PollError, Target
from devices.happenings import Audited
from devices.models.credential_profile import CredentialProfile
from devices.models.removal import delete_unless_used
from devices.timeouts import Timeouts

_CONNECTION = ("host", "port", "credential_profile_id", "host_key", "legacy_algorithms")


class JumpHost(Audited):
    name = models.CharField(max_length=100, unique=True, validators=[validators.validate_name])
    host = models.CharField(max_length=253, validators=[validators.validate_host])
    port = models.PositiveIntegerField(default=22, validators=[MinValueValidator(1), MaxValueValidator(65535)])
    credential_profile = models.ForeignKey(CredentialProfile, models.PROTECT, related_name="jump_hosts")
    host_key = models.TextField(
        blank=True, help_text="The pinned SSH host key. If empty, the first one seen is pinned."
    )
    legacy_algorithms = models.BooleanField(default=False, help_text="Also offer SHA-1, DSA, CBC and MD5.")

    # Workers own the rest.
    offered_host_key = models.TextField(blank=True, help_text="A key that was offered in place of the pinned one.")
    login_refused = models.BooleanField(
        default=False, help_text="If true, no login is tried until it is edited or someone asks for a poll or a test."
    )

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        with transaction.atomic():
            before = JumpHost.objects.select_for_update().filter(pk=self.pk).first()
            if before is None:
                return super().save(**options)
            if (before.host, before.port) != (self.host, self.port) and before.host_key == self.host_key:
                self.host_key = ""
            edited = any(getattr(before, name) != getattr(self, name) for name in _CONNECTION)
            self.offered_host_key = "" if edited else before.offered_host_key
            self.login_refused = before.login_refused
            super().save(**options)
            if edited:
                self.resume()
        return None

    def clean(self) -> None:
        errors: dict[str, str | ValidationError] = {}
        if self.credential_profile_id and not self.credential_profile.username:
            errors["credential_profile"] = f"SSH needs a user name, and {self.credential_profile} has none."
        elif self.credential_profile_id and self.host and (refusal := self.credential_profile.refusal(self.host)):
            errors["credential_profile"] = refusal
        try:
            self.host_key = self.host_key and validators.canonical_host_key(self.host_key)
        except ValidationError as error:
            errors["host_key"] = error
        if errors:
            raise ValidationError(errors)

    def target(self, timeouts: Timeouts) -> Target:
        login = self.credential_profile
        if refusal := login.refusal(self.host):
            raise PollError(refusal)
        return Target(
            self.host,
            self.port,
            login.username,
            login.password,
            login.private_key,
            passphrase=login.passphrase,
            host_key=self.host_key,
            legacy_algorithms=self.legacy_algorithms,
            timeouts=timeouts,
        )

    def resume(self) -> None:
        """Allow logins again, and spare the devices behind it the rest of their back-off."""
        self.login_refused = False
        JumpHost.objects.filter(pk=self.pk).update(login_refused=False)
        self.devices.filter(failures__gt=0).update(failures=0, next_poll_at=timezone.now())

    def remove(self) -> None:
        delete_unless_used(self)
