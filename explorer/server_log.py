"""The format of the server's own log. An exception's text may quote device data and an address may hold a secret
key, so of a failure it keeps the route, the types and the places in the code."""

import copy
import json
import logging
import re
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from types import TracebackType

from devices import storage_faults

# Their text comes from the system or the database's state, and is what an administrator needs.
_SPOKEN = ("OperationalError", "InterfaceError", "KeyringError", "ConnectionError", "PermissionError")

Failure = tuple[type[BaseException], BaseException, TracebackType | None] | tuple[None, None, None]

context: ContextVar[dict[str, str]] = ContextVar("log context")  # the request or task that this thread works for


class Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return super().format(_without_secrets(record))

    def formatMessage(self, record: logging.LogRecord) -> str:
        request_id = _context_of(record).get("request_id")
        return super().formatMessage(record) + (f" [request {request_id}]" if request_id else "")

    def formatException(self, ei: Failure) -> str:
        _, error, trace = ei
        if error and (fault := storage_faults.describe(error)):  # where it struck tells nothing
            return f"{fault} ({' '.join(_named(error).split())})"
        parts: list[str] = []
        seen: set[int] = set()
        while error is not None and id(error) not in seen:
            seen.add(id(error))
            parts.append(f"Traceback (most recent call last):\n{''.join(traceback.format_tb(trace))}{_named(error)}")
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
            trace = error.__traceback__ if error else None
        return "\n\nwhich led to\n\n".join(reversed(parts))


class JSONFormatter(Formatter):
    """One object to a line. Of what libraries attach to a record, such as a task's arguments, nothing is written."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": _without_secrets(record).getMessage(),
            **_context_of(record),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry)


def route_of(request: object) -> str:
    route = getattr(getattr(request, "resolver_match", None), "route", "…")
    return "/" + re.sub(r"\(\?P(<\w+>)[^)]*\)|[\^$\\]", r"\1", route)  # the API's routers make regular expressions


def _context_of(record: logging.LogRecord) -> dict[str, str]:
    """Django logs some failures after the middleware has returned, but then attaches the request."""
    request_id = getattr(getattr(record, "request", None), "id", None)
    return context.get({"request_id": request_id} if isinstance(request_id, str) else {})


def _without_secrets(record: logging.LogRecord) -> logging.LogRecord:
    record = copy.copy(record)  # other handlers get it as it was
    record.exc_text = None
    if isinstance(record.args, dict) and "exc" in record.args:  # Celery's account of a task that failed
        record.args = {**record.args, "exc": str(record.args["exc"]).partition("(")[0]}
    elif isinstance(record.args, tuple):
        route = route_of(getattr(record, "request", None))
        of_request = record.name.startswith(("django", "gunicorn"))
        record.args = tuple(
            route if of_request and isinstance(part, str) and part.startswith("/") else _argument(part)
            for part in record.args
        )
    return record


def _argument(part: object) -> object:
    return _named(part) if isinstance(part, BaseException) else part


def _named(error: BaseException) -> str:
    kind = type(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{kind.__name__}: {error.strerror}"
    # SQLite's error for text that it cannot decode quotes that text.
    spoken = kind.__name__ in _SPOKEN and "with text" not in str(error)
    return f"{kind.__name__}: {error}" if spoken else kind.__name__
