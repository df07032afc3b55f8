"""The format of the server's own log. An exception's text may quote device data and an address may hold a secret
key, so of a failure it keeps the route, the types and the places in the code."""

import copy
import logging
import traceback
from types import TracebackType

# Their text comes from the system or the database's state, and is what an administrator needs.
_SPOKEN = ("OperationalError", "InterfaceError", "KeyringError", "ConnectionError", "PermissionError")

Failure = tuple[type[BaseException], BaseException, TracebackType | None] | tuple[None, None, None]


class Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        record = copy.copy(record)  # other handlers get it as it was
        record.exc_text = None
        if isinstance(record.args, dict) and "exc" in record.args:  # Celery's account of a task that failed
            record.args = {**record.args, "exc": str(record.args["exc"]).partition("(")[0]}
        elif isinstance(record.args, tuple):
            route = getattr(getattr(getattr(record, "request", None), "resolver_match", None), "route", "…")
            of_request = record.name.startswith(("django", "gunicorn"))
            record.args = tuple(
                f"/{route}" if of_request and isinstance(part, str) and part.startswith("/") else _argument(part)
                for part in record.args
            )
        return super().format(record)

    def formatException(self, ei: Failure) -> str:
        _, error, trace = ei
        parts: list[str] = []
        seen: set[int] = set()
        while error is not None and id(error) not in seen:
            seen.add(id(error))
            parts.append(f"Traceback (most recent call last):\n{''.join(traceback.format_tb(trace))}{_named(error)}")
            error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
            trace = error.__traceback__ if error else None
        return "\n\nwhich led to\n\n".join(reversed(parts))


def _argument(part: object) -> object:
    return _named(part) if isinstance(part, BaseException) else part


def _named(error: BaseException) -> str:
    kind = type(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{kind.__name__}: {error.strerror}"
    # SQLite's error for text that it cannot decode quotes that text.
    spoken = kind.__name__ in _SPOKEN and "with text" not in str(error)
    return f"{kind.__name__}: {error}" if spoken else kind.__name__
