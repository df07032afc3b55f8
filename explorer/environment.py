"""Reads settings from the environment, strictly. Errors name the variable, and never quote one that may be secret."""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

HOST_PATTERN = re.compile(r"\*|\.?[a-z0-9-]+(\.[a-z0-9-]+)*|\[[0-9a-f:.]+\]")
BROKER_OPTIONS = {
    "redis": (),
    "rediss": ("ssl_ca_certs", "ssl_cert_reqs", "ssl_certfile", "ssl_check_hostname", "ssl_keyfile"),
    "redis+socket": ("virtual_host",),
}


def text(name: str) -> str:
    return os.environ.get(name, "").strip()


def secret(name: str) -> str:
    """The value of NAME, or the content of the file that NAME_FILE names."""
    value, path = text(name), text(f"{name}_FILE")
    if not path:
        return value
    if value:
        raise ImproperlyConfigured(f"{name} and {name}_FILE are both set; keep one")
    try:
        value = Path(path).read_text(encoding="utf-8").strip()
    except (OSError, UnicodeError) as error:
        raise ImproperlyConfigured(f"{name}_FILE cannot be read: {error}") from None
    if not value:
        raise ImproperlyConfigured(f"{name}_FILE names an empty file: {path}")
    return value


def count(name: str, default: int, most: int, least: int = 1) -> int:
    value = text(name) or str(default)
    if not (value.isdecimal() and least <= int(value) <= most):
        raise ImproperlyConfigured(f"{name} must be a number from {least} to {most}, not {value!r}")
    return int(value)


def choice(name: str, default: str, choices: tuple[str, ...]) -> str:
    value = text(name).lower() or default
    if value not in choices:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value


def hosts(name: str) -> list[str]:
    names = text(name).lower().replace(",", " ").split()
    for host in names:
        if not HOST_PATTERN.fullmatch(host):
            raise ImproperlyConfigured(f"{name} must list host names without scheme or port, not {host!r}")
    return names


def origin(name: str) -> str:
    """A web address without a path, spelled as browsers spell it in the Origin header."""
    value = text(name).lower().removesuffix("/")
    if not value:
        return ""
    match = re.fullmatch(r"(https?)://([a-z0-9.-]+|\[[0-9a-f:.]+\])(:\d{1,5})?", value)
    if not match or not _is_url(value):
        raise ImproperlyConfigured(f"{name} must look like https://host or https://host:port, with no path")
    return value.removesuffix(":443" if match[1] == "https" else ":80")


def redis_url(name: str) -> str:
    if not (value := secret(name)):
        return ""
    if not (re.fullmatch(r"rediss?://[^/]+(/\d*)?(\?.*)?|redis\+socket:///.+", value) and _is_url(value)):
        raise ImproperlyConfigured(f"{name} must look like redis://host:6379/0, rediss://… or redis+socket:///path")
    url = urlsplit(value)
    options = _options(name, value, BROKER_OPTIONS[url.scheme])
    if url.scheme != "rediss":
        return value
    # Kombu accepts any certificate if this option is missing or mistyped.
    if "ssl_cert_reqs" not in options:
        return url._replace(query=f"{url.query}&ssl_cert_reqs=required".lstrip("&")).geturl()
    if options["ssl_cert_reqs"] not in ("required", "none", "CERT_REQUIRED", "CERT_NONE"):
        raise ImproperlyConfigured(f"ssl_cert_reqs in {name} must be required or none")
    return value


def database(name: str, default: Path) -> dict[str, Any]:
    """Django's settings for the database that NAME describes, or for an SQLite file at `default`."""
    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(default)}
    if url := secret(name):
        wrong = f"{name} must look like postgresql://user:password@host/database or sqlite:////absolute/path"
        if not re.match(r"postgres(ql)?://|sqlite:////", url):
            raise ImproperlyConfigured(wrong)
        try:
            config = dict(dj_database_url.parse(url, conn_max_age=60, conn_health_checks=True))
        except ValueError:
            raise ImproperlyConfigured(wrong) from None
        if not config["NAME"]:
            raise ImproperlyConfigured(wrong)
    if config["ENGINE"].endswith("sqlite3"):
        # A deferred transaction that starts to write fails at once if another writer is active; IMMEDIATE waits.
        options = {"transaction_mode": "IMMEDIATE", "timeout": 60, "init_command": "PRAGMA journal_mode=WAL"}
        _options(name, url, options)
    else:
        options = {"connect_timeout": 5}
    return config | {"OPTIONS": options | config.get("OPTIONS", {})}


def _options(name: str, url: str, allowed: Collection[str]) -> dict[str, str]:
    options = dict(parse_qsl(urlsplit(url).query, keep_blank_values=True))
    if options.keys() - allowed:
        known = f"only these: {', '.join(allowed)}" if allowed else "none"
        raise ImproperlyConfigured(f"{name} has an unknown option after '?'; this kind of address takes {known}")
    return options


def _is_url(value: str) -> bool:
    try:
        return urlsplit(value).port != 0
    except ValueError:
        return False
