"""The mail server of digests, from the environment. Read while Django's settings load, so it imports no model."""

from email.utils import parseaddr
from typing import NamedTuple

from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.core.validators import validate_email

from explorer import environment

PORTS = {"starttls": 587, "tls": 465, "none": 25}


class MailServer(NamedTuple):
    host: str
    port: int
    security: str
    user: str
    password: str
    sender: str


def read() -> MailServer:
    host, user, sender = (environment.text(f"DSX_SMTP_{name}") for name in ("HOST", "USER", "FROM"))
    security = environment.choice("DSX_SMTP_SECURITY", "starttls", tuple(PORTS))
    port = environment.count("DSX_SMTP_PORT", PORTS[security], most=65535)
    password = environment.secret("DSX_SMTP_PASSWORD")
    if host and (host[0] in "*." or not environment.HOST_PATTERN.fullmatch(host.lower())):
        raise ImproperlyConfigured("DSX_SMTP_HOST must be a host name or address, without scheme or port")
    if host and not _is_sender(sender):
        raise ImproperlyConfigured("DSX_SMTP_FROM must look like dsx@example.net or Name <dsx@example.net>")
    if bool(user) != bool(password) or not (user + password).isascii():
        raise ImproperlyConfigured("DSX_SMTP_USER and DSX_SMTP_PASSWORD must be set together, and in ASCII")
    if password and security == "none":
        raise ImproperlyConfigured("DSX_SMTP_SECURITY=none would send DSX_SMTP_PASSWORD in clear")
    return MailServer(host.strip("[]"), port, security, user, password, sender)


def _is_sender(text: str) -> bool:
    address = parseaddr(text)[1]
    try:
        validate_email(address)
    except ValidationError:
        return False
    return text.isprintable() and address.isascii()
