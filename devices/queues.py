"""The broker's queues: which one a device's polls go to, and whether a worker takes from it."""

import shlex
from collections.abc import Collection
from typing import NamedTuple

from django.db.models import Q

from devices import presence
from devices.broker_client import BrokerDown
from devices.models import Site

POLL = "poll"
_OF_SITE = "poll.site."


class Standing(NamedTuple):
    waiting: int  # messages that no worker has taken yet
    served: bool


def of_site(site_id: int | None) -> str:
    """By id, so that a site can be renamed under its workers. Without a site, the common queue."""
    return POLL if site_id is None else f"{_OF_SITE}{site_id}"


def of_device(device_id: int) -> str:
    return of_site(Site.objects.filter(own_workers=True, devices=device_id).values_list("pk", flat=True).first())


def reached_from(site_id: int | None) -> Q:
    """Matches the devices of a site's own workers, or without a site, of the common ones.

    It has no join, with which PostgreSQL would not check a conditional UPDATE again after waiting for the row.
    """
    apart = Site.objects.filter(own_workers=True)
    return ~Q(site__in=apart) if site_id is None else Q(site__in=apart.filter(pk=site_id))


def for_polls() -> dict[str, int | None]:
    """Each queue that polls go to, with the id of its site."""
    sites = [None, *Site.objects.filter(own_workers=True).values_list("pk", flat=True)]
    return {of_site(site_id): site_id for site_id in sites}


def standings(queues: Collection[str]) -> dict[str, Standing]:
    """If the broker does not answer, nothing speaks against trying any of them."""
    try:
        lengths, seen = presence.queue_lengths(queues), presence.seen()
    except BrokerDown:
        return dict.fromkeys(queues, Standing(0, served=True))
    return {queue: Standing(lengths[queue], queue in seen and seen[queue].running > 0) for queue in queues}


def unserved(queue: str) -> str:
    """What to tell someone whose work waits in a queue that nobody serves."""
    if not queue.startswith(_OF_SITE):
        return f"No {queue} worker is running. Start one with: dsx run {queue}"
    site = Site.objects.filter(pk=int(queue.removeprefix(_OF_SITE))).first() or "a deleted site"
    return f"No worker is running for {site}. Start one there with: dsx run poll --site {shlex.quote(str(site))}"
