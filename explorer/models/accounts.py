import hashlib
from typing import Any, ClassVar

from django.contrib.auth import models as auth
from django.db import models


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

    objects: ClassVar[UserManager] = UserManager()

    # Set for the length of a request that came with a token.
    token: "Token | None" = None

    @property
    def acting_role(self) -> str:
        return min(self.role, self.token.role, key=rank) if self.token else self.role


class Token(models.Model):
    """An API token. It acts with its own role or its user's, whichever is lower."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    role = models.CharField(max_length=16, choices=Role)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return f"{self.role} token of {self.user}"


class SignInLink(models.Model):
    """A link that works once. It signs its user in or, without one, lets the first administrator set up an account."""

    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"link for {self.user or 'the first administrator'}"
