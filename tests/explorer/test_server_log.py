import logging
import sys

from django.db import OperationalError
from django.test import RequestFactory
from django.urls import resolve

from explorer.server_log import Formatter

SECRET = "hush" + "42"  # a traceback shows the lines of this file


def line(name, message, arguments, error, **extra):
    try:
        try:
            raise KeyError(SECRET)
        except KeyError as cause:
            raise error from cause
    except Exception:
        record = logging.LogRecord(name, logging.ERROR, __file__, 1, message, arguments, sys.exc_info())
    vars(record).update(extra)
    return Formatter().format(record)


def test_a_failed_request_is_logged_by_route_types_and_places():
    request = RequestFactory().get(f"/devices/{SECRET}/")
    request.resolver_match = resolve(request.path)
    text = line("django.request", "%s: %s", ("Server Error", request.path), ValueError(SECRET), request=request)
    assert SECRET not in text
    assert all(word in text for word in ("/devices/<str:name>/", "KeyError", "ValueError", "test_server_log.py"))


def test_a_failed_task_is_logged_without_its_exceptions_text():
    error = ValueError(SECRET)
    text = line("celery.app.trace", "Task %(name)s raised: %(exc)s", ({"name": "poll", "exc": repr(error)},), error)
    assert (SECRET in text, text.splitlines()[0]) == (False, "Task poll raised: ValueError")


def test_what_an_administrator_must_mend_keeps_its_words():
    assert line("worker", "Failed", (), OperationalError("database is locked")).endswith("database is locked")
