"""A worker holds its work by a lease in the database. If it dies the lease runs out, and the work is queued again."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any

from django.db import DatabaseError, connection
from django.db.models import Q, QuerySet
from django.utils import timezone

LEASE = timedelta(seconds=30)


def expiry() -> datetime:
    return timezone.now() + LEASE


def lapsed() -> Q:
    return Q(lease_until=None) | Q(lease_until__lte=timezone.now())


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
