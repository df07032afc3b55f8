"""The settings of the OpenID Connect provider. Read before Django is up, so nothing here needs it."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from explorer import environment

ROLES = ("admin", "operator", "auditor", "viewer")
EVERYONE = "*"


@dataclass(frozen=True)
class Provider:
    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    scopes: str
    groups_claim: str
    groups: dict[str, frozenset[str]]  # by role, the highest first
    limit_new_users: bool
    ca_certificate: str

    def role_for(self, groups: set[str]) -> str | None:
        return next((role for role, names in self.groups.items() if names & {EVERYONE, *groups}), None)


def is_private(url: object) -> bool:
    """Whether nobody on the way can read or change what is sent there."""
    try:
        parts = urlsplit(url if isinstance(url, str) and url.isprintable() else "")
    except ValueError:
        return False
    on_loopback = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    return on_loopback or (parts.scheme == "https" and bool(parts.hostname))


def from_environment() -> Provider | None:
    issuer, client_id = environment.text("DSX_OIDC_ISSUER"), environment.text("DSX_OIDC_CLIENT_ID")
    if not (issuer or client_id):
        return None
    if not is_private(issuer) or set(issuer) & set("?#@") or len(issuer) > 500:
        raise ImproperlyConfigured("DSX_OIDC_ISSUER must look like https://host/path; http is for loopback only")
    if not client_id:
        raise ImproperlyConfigured("DSX_OIDC_ISSUER needs DSX_OIDC_CLIENT_ID")
    groups = {role: _names(environment.text(f"DSX_OIDC_{role.upper()}_GROUPS")) for role in ROLES}
    if not any(groups.values()):
        raise ImproperlyConfigured("Nobody could sign in: set DSX_OIDC_VIEWER_GROUPS, or the like for another role")
    scopes = (environment.text("DSX_OIDC_SCOPES") or "profile email").replace(",", " ").split()
    return Provider(
        issuer,
        client_id,
        environment.secret("DSX_OIDC_CLIENT_SECRET"),
        " ".join(dict.fromkeys(["openid", *scopes])),
        environment.text("DSX_OIDC_GROUPS_CLAIM") or "groups",
        groups,
        environment.choice("DSX_OIDC_NEW_USERS", "unlimited", ("unlimited", "limited")) == "limited",
        _certificates("DSX_OIDC_CA_FILE"),
    )


def _names(text: str) -> frozenset[str]:
    """Semicolons take the place of commas for LDAP's names, which hold commas."""
    return frozenset(filter(None, map(str.strip, text.split(";" if ";" in text else ","))))


def _certificates(name: str) -> str:
    if not (path := environment.text(name)):
        return ""
    try:
        text = Path(path).read_text(encoding="ascii", errors="ignore")
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=text)
    except (OSError, ValueError) as error:
        raise ImproperlyConfigured(f"{name} must name a file of certificates in PEM: {error}") from None
    return text
