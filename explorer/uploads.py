"""Refuses a request's body from its headers alone. Django's CSRF check would otherwise read a whole form first."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from explorer.accounts.roles import can
from explorer.accounts.tokens import BearerAuthentication
from explorer.errors import error
from explorer.middleware import Handler
from explorer.models import User
from yang import limits

ANONYMOUS_BYTES = 2**16  # ample for signing in


def limit_uploads(get_response: Handler) -> Callable[[HttpRequest], HttpResponseBase]:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        # RESTCONF never reads a body, and refuses writes in its own words.
        refusal = None if request.path.startswith("/restconf/") else _refusal(request)
        if refusal is None:
            return get_response(request)
        return _then_discard(request, refusal) if _sender(request).is_authenticated else refusal

    return middleware


def _then_discard(request: HttpRequest, refusal: HttpResponse) -> StreamingHttpResponse:
    """Many clients read no answer before they have sent everything, and would see only a broken connection."""

    def content() -> Iterator[bytes]:
        yield refusal.content
        with suppress(OSError):
            while request.read(2**16):
                pass

    headers = {**refusal.headers, "Content-Length": str(len(refusal.content))}
    return StreamingHttpResponse(content(), status=refusal.status_code, headers=headers)


def _refusal(request: HttpRequest) -> HttpResponse | None:
    try:
        size = int(request.META.get("CONTENT_LENGTH") or 0)
    except ValueError:
        size = 0  # and Django reads nothing
    if not size and request.content_type == "multipart/form-data" and "Transfer-Encoding" in request.headers:
        return error(request, 411, "The upload has no length", "Send it with a Content-Length header, not in chunks.")
    if size > limits.MAX_BYTES:
        advice = f"The upload is larger than {limits.size_limit()}. Nothing was stored."
        return error(request, 413, "The upload is too large", advice)
    if size <= ANONYMOUS_BYTES:
        return None
    user = _sender(request)
    if not user.is_authenticated:
        if not request.path.startswith("/api/"):
            return redirect_to_login(request.get_full_path())
        response = error(request, 401, "Not signed in", "Send a valid token. `dsx token` makes one.")
        response["WWW-Authenticate"] = BearerAuthentication.keyword
        return response
    if size > settings.DATA_UPLOAD_MAX_MEMORY_SIZE and not can(user, "manage"):
        return error(request, 403, "Not allowed", "Only operators and administrators can send this much.")
    return None


def _sender(request: HttpRequest) -> User | AnonymousUser:
    try:
        by_token = BearerAuthentication().identify(Request(request)) if request.path.startswith("/api/") else None
    except AuthenticationFailed:
        return AnonymousUser()
    return by_token[0] if by_token else request.user
