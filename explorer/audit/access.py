"""Logging sign-ins, and reads of <system> (draft-ietf-netmod-system-config section 10.2)."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.contrib.auth import signals
from django.http import HttpRequest, HttpResponse
from django.urls import ResolverMatch

from devices.models import Device, storable
from explorer.audit import log, removed
from explorer.models import User

PERIOD = timedelta(minutes=10)

# By name, the routes that show values of <system>. Reveals, downloads and exports have entries of their own.
OF_DEVICE = {
    *("device-compare", "api-compare", "api-compare-patch"),
    *("device-history", "device-node-history", "api-history", "api-node-history"),
    *("device-node-text", "api-node", "api-node-text", "api-node-edit"),
    *("device", "device-tree", "device-branch", "device-node", "device-findings", "device-try-edit"),
    "device-next-override",
    *("api-rows", "api-try-edit"),
}
OF_FINDING = {"finding", "api-finding-history"}
OF_FLEET = {
    *("search", "api-search"),
    *("spread", "api-spread"),
    *("register", "register-members", "report", "api-findings", "api-finding-groups"),
    *("api-decision-list", "api-decision-detail", "api-policy-preview"),
}
READS = OF_DEVICE | OF_FINDING | OF_FLEET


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
            note_read(request, _device_of(route), route.url_name)
        return response

    return middleware


def _device_of(route: ResolverMatch) -> Device | None:
    if route.url_name in OF_DEVICE:
        return removed.any_named(route.kwargs["name"]).only("name").first()
    if route.url_name in OF_FINDING:
        [key] = route.kwargs.values()
        return Device.with_archived.filter(findings=key).only("name").first()
    return None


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
