import hashlib
from typing import Any, ClassVar

from django.contrib.auth import models as auth
from django.db import models
from django.utils import timezone

from devices.models.labels import validate_line


class Role(models.TextChoices):
    """Each role may do all that the ones before it may."""

    VIEWER = "viewer"
    AUDITOR = "auditor"
    OPERATOR = "operator"
    ADMIN = "admin"


def rank(role: str) -> int:
    return Role.values.index(role)


def digest(secret: str) -> str:
    """What is stored of a token or link. Both are 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).hexdigest()


class UserManager(auth.UserManager["User"]):
    def create_superuser(self, *args: Any, **fields: Any) -> "User":
        return super().create_superuser(*args, **{"role": Role.ADMIN, **fields})


class User(auth.AbstractUser):
    role = models.CharField(max_length=16, choices=Role, default=Role.VIEWER)
    may_reveal = models.BooleanField(default=False, help_text="May see secrets in device data without being an admin.")
    # A flag of its own, so that a user who loses the last site or tag sees nothing rather than everything.
    limited = models.BooleanField(default=False, help_text="Sees only devices at one of `sites` or with one of `tags`.")
    sites = models.ManyToManyField("devices.Site", blank=True, related_name="+")
    tags = models.ManyToManyField("devices.Tag", blank=True, related_name="+")
    limit_changed_at = models.DateTimeField(null=True, blank=True, editable=False)
    # OpenID Connect Core section 5.7: only these two together identify a person.
    issuer = models.CharField(max_length=500, blank=True, editable=False)
    subject = models.CharField(max_length=255, blank=True, editable=False)

    objects: ClassVar[UserManager] = UserManager()

    # Set for the length of a request that came with a token.
    token: "Token | None" = None

    class Meta:
        ordering = ("username",)
        constraints = (
            models.UniqueConstraint(
                fields=["issuer", "subject"], condition=~models.Q(issuer=""), name="unique_subject"
            ),
        )

    @property
    def acting_role(self) -> str:
        return min(self.role, self.token.role, key=rank) if self.token else self.role


class Token(models.Model):
    """An API token. It acts with its own role or its user's, whichever is lower."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    role = models.CharField(max_length=16, choices=Role)
    digest = models.CharField(max_length=64, unique=True)
    name = models.CharField(max_length=100, blank=True, validators=[validate_line], help_text="What it is used for.")
    read_only = models.BooleanField(default=False, help_text="Allows only GET, HEAD and OPTIONS.")
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField(null=True, blank=True)
    last_used_at = models.DateTimeField(null=True, blank=True, help_text="To the minute.")
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.role} token of {self.user}"

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at and self.expires_at <= timezone.now() else "active"


class SignInAttempts(models.Model):
    """How many passwords were tried lately for one name, from one address, or both."""

    key = models.CharField(max_length=64, unique=True)  # a keyed digest: people type passwords into the name field
    count = models.PositiveIntegerField(default=0)
    until = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.count} attempts until {self.until}"


class SignInLink(models.Model):
    """A link that works once. It signs its user in or, without one, lets the first administrator set up an account."""

    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"link for {self.user or 'the first administrator'}"
