"""A worker holds its work by a lease in the database. If it dies the lease runs out, and the work is queued again."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from devices import storage_faults

LEASE = timedelta(seconds=settings.LEASE_SECONDS)
PROGRESS_SECONDS = 0.5


def expiry() -> datetime:
    return timezone.now() + LEASE


def lapsed() -> Q:
    return Q(lease_until=None) | Q(lease_until__lte=timezone.now())


def refund(held: QuerySet[Any], error: Exception, counter: str = "attempts") -> None:
    """Do not count an attempt that storage thwarted, or a disk that is full for minutes would fail work for good."""
    if storage_faults.describe(error):
        with suppress(DatabaseError):
            held.filter(**{f"{counter}__gt": 0}).update(**{counter: F(counter) - 1})


@contextmanager
def renewing(held: QuerySet[Any]) -> Iterator[Callable[..., None]]:
    """Keep extending the lease of these rows. A short lease then serves for work of any length.

    Yields a function that takes fields which show progress. They are written shortly, so quick steps cost no write.
    """
    done = threading.Event()
    shown: dict[str, object] = {}
    if connection.in_atomic_block:  # the thread's own connection could only wait for this one's locks
        yield shown.update
        return

    def renew() -> None:
        turn = LEASE.total_seconds() / 4
        written, renewed_at = dict[str, object](), time.monotonic()
        while not done.wait(min(turn, PROGRESS_SECONDS)):
            if (fields := shown.copy()) != written or time.monotonic() - renewed_at >= turn:
                with suppress(DatabaseError):  # the next turn tries again, on a new connection
                    held.update(lease_until=expiry(), **fields)
                    written, renewed_at = fields, time.monotonic()
                connection.close()

    thread = threading.Thread(target=renew, name="lease", daemon=True)
    thread.start()
    try:
        yield shown.update
    finally:
        done.set()
        thread.join()
