"""Locks that last until a transaction ends. On SQLite the transaction is itself the lock, since ours are IMMEDIATE."""

from django.db import connection

# They name PostgreSQL's advisory locks. A transaction that needs both takes EVENTS first.
EVENTS = int.from_bytes(b"dsxevent")  # so that events are committed in the order of their ids, which reviews rely on
LOG = int.from_bytes(b"dsxlog")


def take(lock: int) -> None:
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [lock])
