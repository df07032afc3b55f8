"""Middleware for every test: a request that changes stored data and logs nothing fails the test that made it."""

import re

from django.db import connection
from django.db.models import signals

from explorer.audit.changes import WATCHED

WRITE = re.compile(r'\s*(?:INSERT(?: OR \w+)? INTO|UPDATE|DELETE FROM)\s+"?(\w+)', re.IGNORECASE)
LOG = "explorer_logentry"
# Writes that change nothing an auditor relies on.
BOOKKEEPING = re.compile(
    r'"(django_session|explorer_signinattempts|devices_blob|devices_freshness)"'
    r'|^UPDATE "\w+" SET "(last_used_at|last_success_at|checksum|confirmed_at|poll_requested)"'
)


def changes_are_logged(get_response):
    def middleware(request):
        if request.method in ("GET", "HEAD", "OPTIONS"):
            return get_response(request)
        written, savepoints = [], {}

        def watch(execute, sql, params, many, context):
            result = execute(sql, params, many, context)
            if sql.startswith("SAVEPOINT"):
                savepoints[sql] = len(written)
            elif sql.startswith("ROLLBACK TO "):  # as behind a form that is shown again with its errors
                del written[savepoints[sql.removeprefix("ROLLBACK TO ")] :]
            write = WRITE.match(sql)
            if write and not BOOKKEEPING.search(sql) and (sql.startswith("INSERT") or context["cursor"].rowcount):
                written.append(write[1])
            return result

        def saved(sender, **_):  # the log compares such a row itself, and says nothing if it is the same
            if sender in WATCHED and written[-1:] == [sender._meta.db_table]:
                written.pop()

        signals.post_save.connect(saved)
        try:
            with connection.execute_wrapper(watch):
                response = get_response(request)
        finally:
            signals.post_save.disconnect(saved)
        if written and response.status_code < 400:
            assert LOG in written, f"{request.method} {request.path} wrote to {set(written)} and logged nothing"
        return response

    return middleware
