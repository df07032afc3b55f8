"""The broker's queues: which one a device's polls go to, and whether a worker takes from it."""

from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from celery import current_app
from django.db.models import Q
from kombu.exceptions import OperationalError
from redis import RedisError

from devices.models import Device, Site

POLL = "poll"
PRESENCE_SECONDS = 30  # a worker that has not shown itself for this long is taken for gone
_OF_SITE = "poll.site."
_BROKER_DOWN = (OperationalError, RedisError, OSError)


class Standing(NamedTuple):
    waiting: int  # messages that no worker has taken yet
    served: bool


def of_site(site_id: int) -> str:
    """By id, so that a site can be renamed under its workers."""
    return f"{_OF_SITE}{site_id}"


def of_device(device: Device) -> str:
    return of_site(device.site.pk) if device.site and device.site.own_workers else POLL


def reached_from(site_id: int | None) -> Q:
    """Matches the devices of a site's own workers, or without a site, of the common ones.

    It has no join, with which PostgreSQL would not check a conditional UPDATE again after waiting for the row.
    """
    apart = Site.objects.filter(own_workers=True)
    return ~Q(site__in=apart) if site_id is None else Q(site__in=apart.filter(pk=site_id))


def for_polls() -> dict[str, int | None]:
    """Each queue that polls go to, with the id of its site."""
    sites = Site.objects.filter(own_workers=True).values_list("pk", flat=True)
    return {POLL: None} | {of_site(site_id): site_id for site_id in sites}


def note_served(queues: Collection[str]) -> None:
    """A worker's sign of life. It is kept in the broker, since a worker that cannot reach that serves nothing."""
    with suppress(*_BROKER_DOWN), current_app.connection_for_write() as connection:
        for queue in queues:
            connection.default_channel.client.set(f"dsx:served:{queue}", 1, ex=PRESENCE_SECONDS)


def standings(queues: Collection[str]) -> dict[str, Standing]:
    """Empty if the broker does not answer."""
    with suppress(*_BROKER_DOWN), current_app.connection_for_write() as connection:
        asked = connection.default_channel.client.pipeline(transaction=False)
        for queue in queues:
            asked.llen(queue).exists(f"dsx:served:{queue}")
        answers = iter(asked.execute())
        return {queue: Standing(next(answers), bool(next(answers))) for queue in queues}
    return {}


def unserved(queue: str) -> str:
    """What to tell someone whose work waits in a queue that nobody serves."""
    if not queue.startswith(_OF_SITE):
        return f"No {queue} worker is running. Start one with `dsx run {queue}`."
    site = Site.objects.filter(pk=int(queue.removeprefix(_OF_SITE))).first() or "that was deleted"
    return f"No worker of the site {site} is running. Start one there with `dsx run poll --site`."
