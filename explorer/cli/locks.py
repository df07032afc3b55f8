"""Keeping commands apart that must not run at the same time."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from devices import keys
from explorer.cli import CommandError

SERVICE = "serve.lock"


@contextmanager
def alone(name: str, refusal: str) -> Iterator[None]:
    """Holds the lock of that name in DSX_HOME."""
    with (keys.home() / name).open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CommandError(refusal) from None
        yield


@contextmanager
def service_stopped(danger: str) -> Iterator[None]:
    """It can tell of a `dsx serve` in this DSX_HOME, and of workers on any machine. Needs Django."""
    from devices import presence
    from devices.broker_client import BrokerDown

    with alone(SERVICE, f"`dsx serve` is running, and {danger}"):
        with suppress(BrokerDown):
            if any(seen.running for queue, seen in presence.seen().items() if queue != presence.SCHEDULER):
                raise CommandError(f"workers were running within the last {presence.LATELY_SECONDS} s, and {danger}")
        yield
