"""API tokens: shown once, stored as a hash, and sent as `Authorization: Bearer TOKEN` (RFC 6750)."""

import secrets

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from explorer.models import Token, User, digest


def issue_token(user: User, role: str | None = None) -> str:
    secret = f"dsx_{secrets.token_urlsafe(32)}"
    Token.objects.create(user=user, role=role or user.role, digest=digest(secret))
    return secret


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.objects.select_related("user").filter(digest=digest(key), user__is_active=True).first()
        if token is None:
            raise AuthenticationFailed("This token is not valid. `dsx token` makes a new one.")
        token.user.token = token
        return token.user, token


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A token from `dsx token USER --role ROLE`."}
