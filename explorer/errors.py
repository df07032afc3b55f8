"""Error replies: a page for people, JSON under /api/, and RESTCONF's own under /restconf/."""

import sys

from django.core.exceptions import BadRequest, DisallowedHost
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string

from devices import storage_faults
from explorer.moments import BeforeTheRecord
from explorer.restconf.views import refusal
from yang.restconf.media import RestconfError


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, DisallowedHost):
        advice = "This server does not answer to that host name. Set DSX_URL, or add it to DSX_ALLOWED_HOSTS.\n"
        return HttpResponse(advice, status=400, content_type="text/plain")
    if isinstance(exception, BadRequest):
        return error(request, 400, "Bad request", str(exception))
    return error(request, 400, "Bad request", "The request is malformed or too large. Check it and try again.")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return error(request, 403, "Not allowed", str(exception) or "Your role does not allow this. Ask an administrator.")


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    advice = "Go back, reload the page and try again. If this server is behind a proxy, check its DSX_URL."
    return error(request, 403, "The form could not be verified", advice)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, BeforeTheRecord):
        return error(request, 404, exception.title, f"{exception} Go back and choose a later time.")
    return error(request, 404, "Not found", "There is nothing at this address. It may have been renamed or removed.")


def server_error(request: HttpRequest) -> HttpResponse:
    """Django calls this while it handles the exception, from a view and from any middleware alike."""
    status, title, advice = 500, "Server error", "The server could not answer. Try again; its log has the cause."
    if fault := storage_faults.describe(sys.exception()):
        status, title, advice = 503, "Not available just now", fault
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = JsonResponse({"detail": advice}, status=status)
    elif request.path.startswith("/restconf/"):
        response = refusal(request, RestconfError(status, advice))
    else:
        # Rendered without the request: looking up its user needs the database, which may be what failed.
        response = HttpResponse(render_to_string("error.html", {"title": title, "advice": advice}), status=status)
    if fault:
        response["Retry-After"] = "30"
    return response


def error(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": advice}, status=status)
    return render(request, "error.html", {"title": title, "advice": advice}, status=status)
