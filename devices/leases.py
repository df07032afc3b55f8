"""A worker holds its work by a lease in the database. If it dies the lease runs out, and the work is queued again."""

import threading
from collections.abc import Iterator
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
def renewing(held: QuerySet[Any]) -> Iterator[None]:
    """Keep extending the lease of these rows. A short lease then serves for work of any length."""
    done = threading.Event()

    def renew() -> None:
        while not done.wait(LEASE.total_seconds() / 4):
            with suppress(DatabaseError):  # the next turn tries again, on a new connection
                held.update(lease_until=expiry())
            connection.close()

    thread = threading.Thread(target=renew, name="lease", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
