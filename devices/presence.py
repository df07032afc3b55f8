"""Which workers and schedulers are running, on any machine.

They say so to the broker and not to the database: a worker that cannot reach the broker gets no work, and a process
that forks workers must hold no SQLite connection. Times are the broker's, so machines' clocks do not matter.
"""

import os
import socket
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from celery import bootsteps

from devices.broker_client import BrokerDown, broker_client

KEY = "dsx:seen"
SCHEDULER = ":scheduler"  # in the place of a queue's name
QUEUES = ("default", "poll", "compute", "alerts")
EVERY_SECONDS = 10
LATELY_SECONDS = 45
KEPT_SECONDS = 24 * 3600


class Presence(NamedTuple):
    running: int = 0  # processes seen lately
    last_seen: float | None = None  # seconds ago


def announce(queues: Iterable[str]) -> None:
    with suppress(BrokerDown), broker_client() as client:
        now = client.time()[0]
        client.zadd(KEY, dict.fromkeys(_members(queues), now))
        client.zremrangebyscore(KEY, 0, now - KEPT_SECONDS)


def seen() -> dict[str, Presence]:
    """By queue, and for SCHEDULER. Raises BrokerDown."""
    with broker_client() as client:
        now, members = client.time()[0], client.zrange(KEY, 0, -1, withscores=True)
    found: dict[str, Presence] = {}
    for member, moment in members:  # the newest comes last
        queue, age = member.decode().rpartition(" ")[0], max(0, now - moment)
        found[queue] = Presence(found.get(queue, Presence()).running + (age <= LATELY_SECONDS), age)
    return found


def queue_lengths(queues: Iterable[str]) -> dict[str, int]:
    """Raises BrokerDown."""
    names = list(queues)
    with broker_client() as client:
        together = client.pipeline(transaction=False)
        for name in names:
            together.llen(name)
        return dict(zip(names, together.execute(), strict=True))


def note_scheduler(**_: Any) -> None:
    """Only a scheduler sends the task that this is connected to, so one that hangs is not seen."""
    announce([SCHEDULER])


class Announcing(bootsteps.StartStopStep):
    """A step of a worker's consumer, which is started again with each connection to the broker."""

    requires = ("celery.worker.consumer.tasks:Tasks",)
    timer = None

    def start(self, consumer: Any) -> None:
        self.queues = [queue.name for queue in consumer.task_consumer.queues]
        announce(self.queues)
        self.timer = consumer.timer.call_repeatedly(EVERY_SECONDS, announce, (self.queues,))

    def stop(self, consumer: Any) -> None:
        if self.timer:
            self.timer.cancel()
            self.timer = None
            with suppress(BrokerDown), broker_client() as client:
                client.zrem(KEY, *_members(self.queues))

    shutdown = stop


def _members(queues: Iterable[str]) -> list[str]:
    return [f"{queue} {os.getpid()}@{socket.gethostname()}" for queue in queues]
