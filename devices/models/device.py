"""A device: how to reach it, and how its polling stands."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any, ClassVar, Self

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone

from devices import validators
from devices.capture import PollError, Target
from devices.models.credential_profile import CredentialProfile
from devices.models.jump_host import JumpHost
from devices.models.labels import Site, Tag, validate_line
from devices.models.login import SECRETS, Login
from devices.models.text import storable
from devices.timeouts import LONGEST

DEFAULT_PORTS = {"netconf": 830, "restconf": 443}  # RFC 6242 section 3, RFC 8040 section 2.1
DEFAULT_INTERVAL = 900
HTTPS_SETTINGS = ("root_path", "ca_certificate", "pinned_certificate")
TIMEOUTS = ("connect_timeout", "silence_timeout", "poll_timeout")


def _timeout(purpose: str) -> models.PositiveIntegerField[int | None, int | None]:
    limits = [MinValueValidator(1), MaxValueValidator(LONGEST)]
    help_text = f"Seconds {purpose}. If empty, the service's setting."
    return models.PositiveIntegerField(null=True, blank=True, validators=limits, help_text=help_text)


class ActiveDevices(models.Manager["Device"]):
    def get_queryset(self) -> models.QuerySet[Device]:
        return super().get_queryset().filter(archived_at=None)


class Device(Login):
    class Protocol(models.TextChoices):
        NETCONF = "netconf", "NETCONF"
        RESTCONF = "restconf", "RESTCONF"
        FILE = "file", "Files"

    class PollState(models.TextChoices):
        IDLE = "idle"
        QUEUED = "queued"
        POLLING = "polling"
        COMPUTING = "computing"

    class ListenState(models.TextChoices):
        OFF = "off"
        WAITING = "waiting"
        CONNECTING = "connecting"
        LISTENING = "listening"
        RETRYING = "retrying"
        REFUSED = "refused"
        UNSUPPORTED = "unsupported"

    name = models.CharField(max_length=100, validators=[validators.validate_name])
    description = models.CharField(max_length=500, blank=True)
    site = models.ForeignKey(Site, models.SET_NULL, null=True, blank=True, related_name="devices")
    tags = models.ManyToManyField(Tag, blank=True, related_name="devices")
    platform = models.CharField(
        max_length=100, blank=True, validators=[validate_line], help_text="If empty, what the device reports."
    )
    software_version = models.CharField(
        max_length=100, blank=True, validators=[validate_line], help_text="If empty, what the device reports."
    )
    protocol = models.CharField(max_length=10, choices=Protocol, default=Protocol.NETCONF)
    host = models.CharField(max_length=253, blank=True, validators=[validators.validate_host])
    port = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(65535)],
        help_text="830 for NETCONF and 443 for RESTCONF if left empty.",
    )
    credential_profile = models.ForeignKey(
        CredentialProfile,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="devices",
        help_text="A shared login, in place of the device's own.",
    )
    username = models.CharField(max_length=200, blank=True)
    credentials_for = models.CharField(max_length=300, blank=True, editable=False)  # the address they were entered for
    host_key = models.TextField(
        blank=True, help_text="The pinned SSH host key. If empty, the first one seen is pinned."
    )
    offered_host_key = models.TextField(
        blank=True, help_text="A key that the device offered in place of the pinned one."
    )
    jump_host = models.ForeignKey(JumpHost, models.PROTECT, null=True, blank=True, related_name="devices")
    legacy_algorithms = models.BooleanField(default=False, help_text="For SSH: also offer SHA-1, DSA, CBC and MD5.")
    connect_timeout = _timeout("to connect and log in")
    silence_timeout = _timeout("that the device may send nothing")
    poll_timeout = _timeout("for a whole poll")
    root_path = models.CharField(
        max_length=500,
        blank=True,
        validators=[validators.validate_root_path],
        help_text="The RESTCONF root, such as /restconf. If empty, the device is asked for it.",
    )
    ca_certificate = models.TextField(
        blank=True, help_text="For RESTCONF: a private CA in PEM, trusted in place of the system's CAs."
    )
    pinned_certificate = models.TextField(
        blank=True,
        help_text="For RESTCONF: the only certificate to accept, in PEM or as a SHA-256 fingerprint. No CA is needed.",
    )
    interval = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(366 * 86400)],
        help_text="Seconds between polls. If empty, the shortest of its groups', or else 900.",
    )
    enabled = models.BooleanField(default=True, help_text="Poll on the schedule, not only on request.")
    listen = models.BooleanField(default=True, help_text="While enabled, poll as soon as the device tells of a change.")
    system_setting = models.CharField(max_length=20, default="auto")  # where <system> is to come from
    baseline = models.ForeignKey("Baseline", models.PROTECT, null=True, blank=True, related_name="+")
    simulated = models.BooleanField(default=False)
    archived_at = models.DateTimeField(null=True, blank=True)

    # Workers own the rest, and write it with conditional UPDATEs.
    next_poll_at = models.DateTimeField(default=timezone.now, db_index=True)
    last_polled_at = models.DateTimeField(null=True, blank=True)
    last_success_at = models.DateTimeField(null=True, blank=True)
    last_error = models.TextField(blank=True)
    failures = models.PositiveIntegerField(default=0, help_text="Polls that have failed in a row.")
    login_refused = models.BooleanField(
        default=False, help_text="If true, no login is tried until it is edited or someone asks for a poll or a test."
    )
    poll_requested = models.BooleanField(default=False)
    poll_state = models.CharField(max_length=10, choices=PollState, default=PollState.IDLE)
    poll_step = models.TextField(blank=True)
    lease_holder = models.CharField(max_length=32, blank=True)
    lease_until = models.DateTimeField(null=True, blank=True)
    checksum = models.CharField(max_length=64, blank=True)  # of the last replies, to tell "unchanged" without parsing
    reported_platform = models.CharField(max_length=100, blank=True)
    reported_software_version = models.CharField(max_length=100, blank=True)
    listing = models.TextField(blank=True)  # digest of the modules that it advertised
    module_set = models.ForeignKey("StoredModuleSet", models.PROTECT, null=True, blank=True, related_name="+")
    latest = models.ForeignKey("Snapshot", models.SET_NULL, null=True, blank=True, related_name="+")
    revision = models.BigIntegerField(default=0)  # raised when what is derived from its views has to catch up
    applied_rules = models.CharField(max_length=64, blank=True)  # digest of the ignore rules that its history reflects
    listen_holder = models.CharField(max_length=32, blank=True)
    listen_until = models.DateTimeField(null=True, blank=True)
    listen_state = models.CharField(max_length=12, choices=ListenState, blank=True)
    listen_detail = models.TextField(blank=True)  # the mechanism, or what went wrong

    objects: ClassVar[ActiveDevices] = ActiveDevices()
    with_archived: ClassVar[models.Manager[Device]] = models.Manager()

    class Meta:
        ordering = ("name",)
        constraints = (
            models.UniqueConstraint(fields=["name"], condition=models.Q(archived_at=None), name="unique_device_name"),
        )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._stored: dict[str, Any] = {}  # fields as last read or written
        super().__init__(*args, **kwargs)

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        """Write only what was changed here, so that an edit and a running poll never undo each other."""
        self.port = self.port or self.default_port
        self.platform = self.platform or self.reported_platform
        self.software_version = self.software_version or self.reported_software_version
        if self.credential_profile_id and (self.username or self.sealed_password or self.sealed_private_key):
            self.username = self.password = self.private_key = self.passphrase = ""
        forced = self._bind_credentials()
        if self._stored and not options.get("force_insert"):
            forced |= self._follow_edit()
            options["update_fields"] = forced | set(options.get("update_fields") or self._changed())
        super().save(**options)
        self._entered.clear()
        self._remember(options.get("update_fields"))

    @property
    def default_port(self) -> int | None:
        return DEFAULT_PORTS.get(self.protocol)

    @property
    def address(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def busy(self) -> bool:
        return self.poll_state != self.PollState.IDLE or (self.poll_requested and self.protocol != self.Protocol.FILE)

    @property
    def listening(self) -> str:
        """A ListenState. What a listener wrote counts only while its lease lasts."""
        if not (self.listen and self.enabled) or self.protocol == self.Protocol.FILE:
            return self.ListenState.OFF
        held = self.listen_until and self.listen_until > timezone.now()
        return self.listen_state if held else self.ListenState.WAITING

    @property
    def listening_detail(self) -> str:
        return self.listen_detail if self.listening == self.listen_state else ""

    @property
    def needs_credentials(self) -> bool:
        """Credentials go only to the address they were entered for; else editing the host would give them away."""
        return bool(self.sealed_password or self.sealed_private_key) and self.credentials_for != self.address

    @property
    def credentials_refusal(self) -> str:
        """Why no login may be tried at the device's present address. Empty if one may."""
        if self.credential_profile:
            # A jump host decides where a connection leads, so it has to be as trusted as the device.
            hosts = [self.host, *([self.jump_host.host] if self.jump_host else [])]
            return next(filter(None, map(self.credential_profile.refusal, hosts)), "")
        if self.needs_credentials:
            return (
                f"The stored credentials are for {self.credentials_for}, so they were not sent to {self.address}. "
                "Edit the device and enter the password or private key again."
            )
        return ""

    def clean(self) -> None:
        errors: dict[str, str | ValidationError] = {}
        if Device.objects.filter(name=storable(self.name)).exclude(pk=self.pk).exists():
            errors["name"] = "A device with this name already exists."
        if self.protocol != self.Protocol.FILE and not self.host:
            errors["host"] = "Enter the host name or address of the device."
        if self.credential_profile:
            errors |= self._profile_errors(self.credential_profile)
        elif self.protocol == self.Protocol.NETCONF:
            if not self.username:
                errors["username"] = "Enter the account to log in with."
            if not (self.sealed_password or self.sealed_private_key):
                errors["password"] = "Enter a password or a private key."
        errors |= self._key_errors()
        if self.protocol == self.Protocol.RESTCONF and not self.credential_profile:
            if ":" in self.username:
                errors["username"] = "HTTP Basic authentication allows no colon in a user name."  # RFC 7617 section 2
            if not self.sealed_password:
                errors["password"] = "Enter the password, or a bearer token with no user name."
        for name, canonical in (
            ("host_key", validators.canonical_host_key),
            ("ca_certificate", validators.canonical_certificates),
            ("pinned_certificate", validators.canonical_pin),
        ):
            if getattr(self, name) and name in self._changed():
                try:
                    setattr(self, name, canonical(getattr(self, name)))
                except ValidationError as error:
                    errors[name] = error
        if errors:
            raise ValidationError(errors)

    def target(self) -> Target:
        """What a poll needs to reach the device, with its credentials in clear."""
        if self.credential_profile and self.credentials_refusal:
            raise PollError(self.credentials_refusal)
        login = self.credential_profile or self
        options = {name: getattr(login, name) for name in SECRETS}
        options["system_setting"] = self.system_setting
        options |= {name: getattr(self, name) for name in ("host_key", "legacy_algorithms", *HTTPS_SETTINGS)}
        own = {name.removesuffix("_timeout"): seconds for name in TIMEOUTS if (seconds := getattr(self, name))}
        timeouts = replace(settings.DEVICE_TIMEOUTS, **own)
        jump = self.jump_host.target(timeouts) if self.jump_host else None
        return Target(self.host, self.port or 0, login.username, jump=jump, timeouts=timeouts, **options)

    def follow_profile(self) -> None:
        """Treat a new login in the device's profile like one entered for the device itself."""
        self._entered.add("password")
        self.save()

    def accept_host_key(self) -> None:
        """Trust the key that the device offered in place of the pinned one."""
        if self.offered_host_key:
            self.host_key = self.offered_host_key
            self.save()

    def archive(self) -> None:
        """Remove the device from use. Its snapshots are evidence and stay; its name becomes free."""
        self.archived_at = timezone.now()
        self.credential_profile = self.jump_host = None
        self.password = self.private_key = self.passphrase = ""
        self.save()

    def lock(self) -> models.QuerySet[Device]:
        """Hold off other writers of this device until the transaction ends. Returns its row, to update."""
        row = Device.with_archived.filter(pk=self.pk)
        row.select_for_update(no_key=True).values_list("pk").get()
        return row

    @classmethod
    def from_db(cls, *args: Any, **kwargs: Any) -> Self:
        device = super().from_db(*args, **kwargs)
        device._remember()
        return device

    def refresh_from_db(self, using: str | None = None, fields: Any = None, from_queryset: Any = None) -> None:
        super().refresh_from_db(using, fields, from_queryset)
        self._remember(fields)

    def _remember(self, only: Collection[str] | None = None) -> None:
        for field in self._meta.concrete_fields:
            if field.attname in self.__dict__ and (only is None or field.name in only or field.attname in only):
                self._stored[field.attname] = self.__dict__[field.attname]

    def _changed(self) -> set[str]:
        loaded = {field.attname for field in self._meta.concrete_fields} & self.__dict__.keys()
        return {name for name in loaded if name not in self._stored or self._stored[name] != self.__dict__[name]}

    def _profile_errors(self, profile: CredentialProfile) -> dict[str, str]:
        if any(getattr(self, f"sealed_{name}") for name in self._entered):
            return {"credential_profile": "Use either a profile or the device's own password or key, not both."}
        if self.protocol == self.Protocol.NETCONF and not profile.username:
            return {"credential_profile": f"NETCONF needs a user name, and {profile} has none."}
        if self.protocol == self.Protocol.RESTCONF and (":" in profile.username or not profile.sealed_password):
            return {"credential_profile": f"RESTCONF needs a password, and a user name without a colon, in {profile}."}
        if self.protocol != self.Protocol.FILE and self.host and self.credentials_refusal:
            return {"credential_profile": self.credentials_refusal}
        return {}

    def _bind_credentials(self) -> set[str]:
        """Tie newly entered credentials to the address, and drop one left over from another address."""
        if not self._entered:
            return set()
        if self.credentials_for != self.address:
            self._keep_only_entered()
        self.credentials_for = self.address
        return {"credentials_for", *(f"sealed_{name}" for name in SECRETS)}

    def _follow_edit(self) -> set[str]:
        """Reset what an edit makes stale. Returns the fields to write even if they look unchanged from here."""
        changed, reset = self._changed(), dict[str, Any]()
        if changed & {"host", "port", "host_key"}:
            reset.update(host_key=self.host_key if "host_key" in changed else "", offered_host_key="")
        connection = {"protocol", "host", "port", "username", "credential_profile_id", "host_key", *HTTPS_SETTINGS}
        connection |= {"jump_host_id", "legacy_algorithms"}
        if self._entered or changed & connection:
            reset.update(login_refused=False)
        if self._entered or changed & {*connection, *TIMEOUTS, "interval", "enabled"}:
            reset.update(next_poll_at=timezone.now(), failures=0)
        if "protocol" in changed and self.protocol == self.Protocol.FILE:
            reset.update(poll_state=self.PollState.IDLE, poll_step="", lease_holder="", last_error="")
        for name, value in reset.items():
            setattr(self, name, value)
        return set(reset)
