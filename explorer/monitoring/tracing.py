"""What requests and tasks write to the server's log. Each line gets the id of the request that caused it."""

import logging
import time
from collections.abc import Callable
from typing import Any

from celery import signals
from django.http import HttpRequest, HttpResponse
from kombu.exceptions import OperationalError

from explorer.server_log import context, route_of

log = logging.getLogger("explorer.requests")


def log_requests(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Middleware. It names the route and not the address, which may hold a secret."""

    def middleware(request: Any) -> HttpResponse:
        before, began = context.set({"request_id": request.id}), time.monotonic()
        try:
            response = get_response(request)
            fields = {
                "method": request.method,
                "route": route_of(request),
                "status": response.status_code,
                "duration_ms": round((time.monotonic() - began) * 1000),
            }
            log.info("%s %s %d in %d ms", *fields.values(), extra={"fields": fields})
            return response
        finally:
            context.reset(before)

    return middleware


def connect() -> None:
    signals.before_task_publish.connect(_pass_on)
    signals.task_prerun.connect(_task_began)
    signals.task_postrun.connect(_task_ended)
    logging.getLogger("celery.beat").addFilter(_shorten_unsent)


def _shorten_unsent(record: logging.LogRecord) -> bool:
    """While the broker is down, the scheduler would write two tracebacks for each task: a gigabyte a day."""
    error = record.exc_info[1] if record.exc_info else None
    if error and isinstance(cause := error.__context__, OperationalError):
        record.msg, record.args, record.exc_info = "The broker does not take the scheduler's tasks: %s", (cause,), None
    return True


def _pass_on(headers: dict[str, Any], **_: Any) -> None:
    if request_id := context.get({}).get("request_id"):
        headers["request_id"] = request_id


def _task_began(task: Any, task_id: str, **_: Any) -> None:
    fields = {"request_id": task.request.get("request_id"), "task": task.name, "task_id": task_id}
    task.request.log_context = context.set({name: value for name, value in fields.items() if value})


def _task_ended(task: Any, **_: Any) -> None:
    context.reset(task.request.log_context)
