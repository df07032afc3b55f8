"""On whose behalf code runs, so that a change deep in a model is logged with its user, token, address and request."""

import getpass
import ipaddress
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from devices.happenings import running_job
from explorer.models import LogEntry

HEADER = "X-Request-ID"


@dataclass(frozen=True)
class Actor:
    via: str = "service"  # or page, api, restconf, command, job
    request: HttpRequest | None = None  # its user is read late, since the API signs in after the middleware
    user: Any = None
    name: str = ""  # of someone without an account here
    token: str = ""
    address: str = ""
    request_id: str = ""


_current: ContextVar[Actor | None] = ContextVar("actor", default=None)


def current() -> Actor:
    job = running_job.get()
    return _of_job(job) if job else _current.get() or Actor()


@contextmanager
def acting(actor: Actor) -> Iterator[None]:
    before = _current.set(actor)
    try:
        yield
    finally:
        _current.reset(before)


def of_request(request: HttpRequest) -> Actor:
    area = request.path_info.split("/")[1:2]
    via = area[0] if area in (["api"], ["restconf"]) else "page"
    return Actor(via, request, address=address(request), request_id=getattr(request, "id", ""))


def _of_job(job: Any) -> Actor:
    """A job acts for the request that started it."""
    starts = LogEntry.objects.filter(action="job.started", at__gte=job.created_at, details__job=job.pk)
    if start := starts.last():
        return Actor("job", user=job.owner, token=start.token, address=start.address, request_id=start.request_id)
    return Actor("job", user=job.owner)


def act_for_shell() -> None:
    """From now on, this thread is a command. It has no user here, so the system's account is named."""
    try:
        account = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        account = str(os.getuid())
    _current.set(Actor("command", name=f"{account} (shell)", request_id=uuid.uuid4().hex))


def address(request: HttpRequest) -> str:
    """The client's. Behind a TLS proxy it is the last in X-Forwarded-For: the client chose any before that."""
    if settings.SECURE_PROXY_SSL_HEADER:
        with suppress(ValueError):
            forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2]
            return str(ipaddress.ip_address(forwarded.strip().partition("%")[0]))
    return str(request.META.get("REMOTE_ADDR", ""))


def identify_requests(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. The id is always ours, or a client could pass its entries off as another request's."""

    def middleware(request: Any) -> HttpResponse:
        request.id = uuid.uuid4().hex
        with acting(of_request(request)):
            response = get_response(request)
        response[HEADER] = request.id
        return response

    return middleware
