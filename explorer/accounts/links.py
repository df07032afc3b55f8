"""The one-time links that `dsx serve` prints, which stand in for a default password."""

import secrets
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX, make_password
from django.db import transaction
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from explorer.models import Role, SignInLink, User, digest

LIFETIME = timedelta(hours=24)


@transaction.atomic
def link_for_start(demo: bool) -> str | None:
    """Withdraws earlier links, and returns the path of a new one if this start needs it."""
    SignInLink.objects.all().delete()
    user = None
    if demo:
        user, _ = User.objects.get_or_create(
            username="demo", defaults={"role": Role.ADMIN, "password": make_password(None)}
        )
    elif an_admin_can_sign_in():
        return None
    secret = secrets.token_urlsafe(32)
    SignInLink.objects.create(user=user, digest=digest(secret), expires_at=timezone.now() + LIFETIME)
    return reverse("welcome", args=[secret], urlconf="explorer.accounts.urls")


def find_link(secret: str) -> SignInLink | None:
    link = SignInLink.objects.filter(digest=digest(secret), expires_at__gt=timezone.now()).first()
    if link is None:
        return None
    still_applies = link.user.is_active if link.user else not an_admin_can_sign_in()
    return link if still_applies else None


def use_link(link: SignInLink) -> bool:
    """Of two requests that found the same link, only one gets True."""
    deleted, _ = SignInLink.objects.filter(pk=link.pk).delete()
    return deleted > 0


def an_admin_can_sign_in() -> bool:
    ways = ~Q(password__startswith=UNUSABLE_PASSWORD_PREFIX)
    if settings.OIDC:
        ways |= Q(issuer=settings.OIDC.issuer)
    return User.objects.filter(ways, role=Role.ADMIN, is_active=True, limited=False).exists()
