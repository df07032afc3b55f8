"""API tokens: shown once, stored as a hash, and sent as `Authorization: Bearer TOKEN` (RFC 6750)."""

import secrets
from contextlib import suppress
from datetime import timedelta

from django.core.exceptions import ValidationError
from django.db import OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from explorer.accounts.roles import can
from explorer.audit import log
from explorer.models import Role, Token, User, digest, rank

USE_RESOLUTION = timedelta(minutes=1)  # so that reading seldom takes the database's write lock


def store_token(token: Token) -> str:
    """Returns the secret, which cannot be had again."""
    secret = f"dsx_{secrets.token_urlsafe(32)}"
    token.digest = digest(secret)
    token.save()
    return secret


def check_grant(by: User, token: Token) -> None:
    """Raises ValidationError if the new token would do more, or last longer, than whatever asks for it."""
    if token.user != by and not can(by, "admin"):
        raise ValidationError({"user": "Only administrators make tokens for other users."})
    if not token.user.is_active:
        raise ValidationError({"user": f"{token.user} is deactivated, so a token would not work."})
    highest = min(by.acting_role, token.user.role, key=rank)
    if rank(token.role) > rank(highest):
        raise ValidationError({"role": f"The role can be {highest} at most."})
    if token.state == "expired":
        raise ValidationError({"expires_at": "Choose a time in the future."})
    if by.token and (end := by.token.expires_at) and not (token.expires_at and token.expires_at <= end):
        raise ValidationError({"expires_at": f"It cannot outlast the token that makes it: {end.isoformat()}."})


@transaction.atomic
def grant(by: User | None, token: Token) -> str:
    secret = store_token(token)
    details = {name: getattr(token, name) for name in ("name", "role", "read_only", "expires_at")}
    log.record(by, "token.created", id=token.pk, owner=token.user.username, **details)
    return secret


@transaction.atomic
def revoke(by: User, token: Token) -> None:
    """The row stays, so that the log's mentions of it keep their meaning."""
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        log.record(by, "token.revoked", id=token.pk, owner=token.user.username, name=token.name)


def visible_tokens(user: User) -> QuerySet[Token]:
    """All for an admin, else the user's own. A token does not reach its user's stronger ones."""
    tokens = Token.objects.select_related("user")
    if can(user, "admin"):
        return tokens
    if user.acting_role != user.role:
        tokens = tokens.filter(role__in=Role.values[: rank(user.acting_role) + 1])
    return tokens.filter(user=user)


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate(self, request: Request) -> tuple[User, Token] | None:
        found = self.identify(request)
        if found and found[1].read_only and request.method not in SAFE_METHODS:
            raise PermissionDenied("This token is read-only.")
        return found

    def identify(self, request: Request) -> tuple[User, Token] | None:
        return super().authenticate(request)

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.select_related("user").filter(digest=digest(key), user__is_active=True).first()
        if token is None:
            raise AuthenticationFailed("This token is not valid. `dsx token` makes a new one.")
        if token.state != "active":
            raise AuthenticationFailed(f"This token is {token.state}. Make a new one under Settings.")
        now = timezone.now()
        if token.last_used_at is None or now - token.last_used_at >= USE_RESOLUTION:
            with suppress(OperationalError):  # a full disk is no reason to refuse a read
                Token.objects.filter(pk=token.pk).update(last_used_at=now)
        token.user.token = token
        return token.user, token


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A token from Settings, or from `dsx token USER`."}
