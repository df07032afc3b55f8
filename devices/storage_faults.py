"""Telling a database that is full, busy or gone from a fault in a query. The first kind passes, and is nobody's bug."""

import errno
import sqlite3

FULL = "The disk is full, so nothing more can be stored. Free some space."
UNWRITABLE = "The database cannot be written to. Its disk may be full, read-only or failing."
BUSY = "The database is too busy. Try again shortly."
GONE = "The database does not answer. Try again once it is back."

_SQLITE = {
    sqlite3.SQLITE_FULL: FULL,
    sqlite3.SQLITE_IOERR: UNWRITABLE,  # also an exceeded quota
    sqlite3.SQLITE_READONLY: UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: UNWRITABLE,
    sqlite3.SQLITE_BUSY: BUSY,
    sqlite3.SQLITE_PROTOCOL: BUSY,
}
# By the start of the SQLSTATE (PostgreSQL's manual, appendix A); the first that fits counts.
_POSTGRESQL = {"53100": FULL, "53": BUSY, "40": BUSY, "58030": UNWRITABLE, "25006": UNWRITABLE, "08": GONE, "57P": GONE}


def describe(error: BaseException | None) -> str:
    """The fault in words that anyone may see, or nothing if the error is of another kind."""
    if isinstance(error, OSError):
        return FULL if error.errno in (errno.ENOSPC, errno.EDQUOT) else ""
    if type(error).__module__ == "django.db.utils" and error:  # Django wraps the driver's error
        error = error.__cause__
    if isinstance(error, sqlite3.Error):
        return _SQLITE.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "")  # the rest of the code is detail
    if type(error).__module__.startswith("psycopg"):  # an optional dependency
        if state := getattr(error, "sqlstate", None):
            return next((words for start, words in _POSTGRESQL.items() if state.startswith(start)), "")
        # Without a state, no server has spoken.
        return GONE if any(kind.__name__ == "OperationalError" for kind in type(error).__mro__) else ""
    return ""
