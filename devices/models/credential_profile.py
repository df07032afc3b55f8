"""A login that many devices share, and the hosts that it may be sent to."""

from __future__ import annotations

import ipaddress
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from devices import validators
from devices.happenings import together
from devices.models.labels import validate_line
from devices.models.login import Login
from devices.models.removal import delete_unless_used


class CredentialProfile(Login):
    """Whoever may use a profile need not know its secrets, so it names the hosts that may receive them."""

    name = models.CharField(max_length=100, unique=True, validators=[validate_line])
    description = models.CharField(max_length=500, blank=True)
    username = models.CharField(max_length=200, blank=True)
    allowed_hosts = models.JSONField(
        default=list, help_text="Networks, addresses and names, such as 192.0.2.0/24 or *.net.example.com."
    )

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        with together():
            before = CredentialProfile.objects.filter(pk=self.pk).first()
            if before and self._widens(before):
                self._keep_only_entered()
            super().save(**options)
            if before and (self._entered or before.username != self.username):
                for device in self.devices.all():
                    device.follow_profile()
                for jump_host in self.jump_hosts.all():
                    jump_host.resume()
        self._entered.clear()

    def permits(self, host: str) -> bool:
        """Names are never resolved for this: whoever runs a zone could point a name into an allowed network."""
        with suppress(ValidationError):
            validators.validate_host(host)
            return any(_covers(rule, _canonical(host.partition("%")[0])) for rule in self.allowed_hosts)
        return False

    def refusal(self, host: str) -> str:
        """Why the profile may not be used with a host. Empty if it may."""
        if self.permits(host):
            return ""
        return f"The credential profile {self} may not be sent to {host}. An administrator can allow that host in it."

    def clean(self) -> None:
        errors: dict[str, str | ValidationError] = {}
        try:
            self.allowed_hosts = list(dict.fromkeys(_canonical(rule) for rule in self.allowed_hosts))
        except ValidationError as error:
            raise ValidationError({"allowed_hosts": error}) from None
        before = CredentialProfile.objects.filter(pk=self.pk).first()
        held = {name for name in ("password", "private_key") if getattr(self, f"sealed_{name}")}
        if not held:
            errors["password"] = "Enter a password or a private key."
        elif before and self._widens(before) and not held & self._entered:
            errors["password"] = "Enter the password or key again: stored ones never go to new hosts."
        errors |= self._key_errors()
        if errors:
            raise ValidationError(errors)

    def remove(self) -> None:
        delete_unless_used(self)

    def _widens(self, before: CredentialProfile) -> bool:
        return not all(any(_covers(old, rule) for old in before.allowed_hosts) for rule in self.allowed_hosts)


def _canonical(rule: str) -> str:
    rule = rule.strip().lower()
    try:
        network = ipaddress.ip_network(rule)
    except ValueError:
        pass
    else:
        return str(network.network_address if network.num_addresses == 1 else network)
    try:
        if rule != "*":
            validators.validate_host(rule.removeprefix("*."))
    except ValidationError:
        raise ValidationError(
            f"{rule!r} is not a network (192.0.2.0/24), an address, a host name or a domain (*.example.com)."
        ) from None
    return rule.removesuffix(".")


def _covers(rule: str, other: str) -> bool:
    """Whether all that `other` names is within `rule`. Both are canonical."""
    try:
        inner = ipaddress.ip_network(other)
    except ValueError:
        return rule in ("*", other) or (rule.startswith("*.") and other.endswith(rule[1:]))
    try:
        outer = ipaddress.ip_network(rule)
    except ValueError:
        return rule == "*"
    return inner.network_address in outer and inner.broadcast_address in outer
