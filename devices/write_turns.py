"""Sharing SQLite's one write lock. Those who wait for it form no queue, but try again every 0.1 s.

So short transactions are not enough: a writer that goes from one straight to the next leaves them few chances.
"""

import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from django.db import connection

T = TypeVar("T")

TURN = 1.0  # seconds for the batches, and then at most as many for everyone else
PAUSE = 0.11  # long enough for all who wait to try once


def in_turns(batches: Iterable[T]) -> Iterator[T]:
    """For a long run of transactions. Between two of them it stands back now and then, for as long as others write."""
    began = time.monotonic()
    for batch in batches:
        if time.monotonic() - began > TURN and connection.vendor == "sqlite" and not connection.in_atomic_block:
            _stand_back()
            began = time.monotonic()
        yield batch


def _stand_back() -> None:
    deadline, seen = time.monotonic() + TURN, None
    while seen != (seen := _version()) and time.monotonic() < deadline:
        time.sleep(PAUSE)


def _version() -> int:
    """Changes when another connection commits."""
    with connection.cursor() as cursor:
        cursor.execute("PRAGMA data_version")
        return cursor.fetchone()[0]
