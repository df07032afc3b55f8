"""Logging sign-ins, and reads of <system> (draft-ietf-netmod-system-config section 10.2)."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.contrib.auth import signals
from django.http import HttpRequest, HttpResponse

from devices.models import Device, storable
from explorer.audit import log, removed
from explorer.models import User

PERIOD = timedelta(minutes=10)

# By route name: what shows values of <system>, of the device in the address or else of many.
READS = {
    *("report", "api-export-csv", "api-export-xlsx", "api-export-json"),
    *("device", "device-tree", "device-branch", "device-node", "device-findings", "device-try-edit"),
    *("api-rows", "api-try-edit", "api-findings"),
}


def connect() -> None:
    signals.user_logged_in.connect(_signed_in)
    signals.user_logged_out.connect(_signed_out)
    signals.user_login_failed.connect(_sign_in_failed)


def note_read(who: Any, device: Device | None, route: str) -> None:
    """A page fetches each branch by itself, so one entry stands for the reads of a period."""
    log.record_once(PERIOD, who, "system.read", device, route=route)


def log_access(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. It logs before the answer leaves, so what cannot be logged is not shown."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response, route = get_response(request), request.resolver_match
        if response.status_code == 401 and "Authorization" in request.headers:
            log.record_once(PERIOD, request, "token.refused")
        elif route and route.url_name in READS and response.status_code == 200 and request.method != "OPTIONS":
            name = route.kwargs.get("name")
            device = removed.any_named(name).only("name").first() if name else None
            note_read(request, device, route.url_name)
        return response

    return middleware


def _signed_in(request: HttpRequest, user: User, **_: Any) -> None:
    route = getattr(request, "resolver_match", None)
    log.record(user, "user.signed-in", **({"route": route.url_name} if route else {}))


def _signed_out(user: User | None, **_: Any) -> None:
    if user:
        log.record(user, "user.signed-out")


def _sign_in_failed(credentials: dict[str, Any], **_: Any) -> None:
    """Only the name of an account is kept: people type their password into the name field."""
    known = User.objects.filter(username=storable(str(credentials.get("username", "")))).first()
    log.record(None, "user.sign-in-failed", account=known.username if known else "(no such account)")
