"""A poll that only waits for its device gives up its worker, so slow and dead devices do not hold up the rest.

It goes on in a thread of the same process, under its lease, while the worker takes the next message.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import copy_context

from django.db import connections

PATIENCE_SECONDS = 0.5
BUSY = 0.1  # the share of a core above which a process counts as working rather than waiting

log = logging.getLogger(__name__)
_crowded = threading.Event()


class Room:
    """The polls of one worker process."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._waiting: set[Future[None]] = set()
        self._thread = ThreadPoolExecutor(1, "poll")  # kept from one quick poll to the next, with its connection

    def run(self, poll: Callable[[], None]) -> None:
        """Returns when the poll has ended or is found to wait, and there is room for another."""
        self._waiting = {other for other in self._waiting if not other.done()}
        (_crowded.set if self._waiting else _crowded.clear)()
        under_way = self._thread.submit(copy_context().run, _logged, poll)
        while True:
            used = time.process_time()
            if wait([under_way], PATIENCE_SECONDS).done:
                return
            if time.process_time() - used < BUSY * PATIENCE_SECONDS:
                break
        _crowded.set()
        self._retire_thread()
        self._thread = ThreadPoolExecutor(1, "poll")
        self._waiting.add(under_way)
        if len(self._waiting) >= self._size:
            wait(self._waiting, return_when=FIRST_COMPLETED)

    def close(self) -> None:
        """Let all polls end, before the process does."""
        wait([*self._waiting, self._retire_thread()])

    def _retire_thread(self) -> Future[None]:
        closed = self._thread.submit(connections.close_all)
        self._thread.shutdown(wait=False)
        return closed


def spare_database() -> None:
    """Call before waiting for a device: PostgreSQL has too few connections for every waiting poll to keep one."""
    if _crowded.is_set():
        for connection in connections.all(initialized_only=True):
            if not connection.in_atomic_block:
                connection.close()


def _logged(poll: Callable[[], None]) -> None:
    """Does for this thread what Celery does around a task."""
    for connection in connections.all(initialized_only=True):
        connection.close_if_unusable_or_obsolete()
    try:
        poll()
    except Exception:
        log.exception("A poll was cut short, and is repeated when its lease runs out.")
