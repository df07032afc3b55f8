"""A device's snapshots and outages in one list, newest first. It never reads a view."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from django.db.models import OuterRef, Q, QuerySet, Subquery

from devices.change_marks import Marks, opened
from devices.models import Device, Outage, Snapshot
from yang.tree import DATASTORES

UPGRADE, OUTAGE = "upgrade", "outage"
MARKS = (*DATASTORES, UPGRADE, OUTAGE)

_EPOCH, _TICK = datetime(1, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
_CURSOR = re.compile(r"([0-9]{1,17})-([01])-([0-9]{1,18})")


class Event(NamedTuple):
    at: datetime
    snapshot: Snapshot | None = None
    previous: int | None = None  # the snapshot that this one was compared with
    changes: Marks | None = None
    outage: Outage | None = None

    @property
    def order(self) -> tuple[datetime, int, int]:
        """The poll that ends an outage or starts one may share its time with a snapshot."""
        stored = self.snapshot or self.outage
        assert stored is not None
        return self.at, int(self.snapshot is not None), stored.pk


def timeline(device: Device, only: str = "", cursor: str = "", limit: int = 100) -> tuple[list[Event], str | None]:
    """A page of events, or of those with one of MARKS, and the next page's cursor. Raises ValueError for a bad one."""
    snapshots, outages = _marked(device, only)
    if cursor:
        at, is_snapshot, number = _read(cursor)
        snapshots = snapshots.filter(Q(taken_at__lt=at) | Q(taken_at=at, pk__lt=number if is_snapshot else 0))
        tied = Q(began_at=at) if is_snapshot else Q(began_at=at, pk__lt=number)
        outages = outages.filter(Q(began_at__lt=at) | tied)
    found = list(_with_previous(snapshots)[: limit + 1])
    changes = opened(one.changes for one in found)
    events = [
        *(Event(one.taken_at, one, vars(one)["previous"], marks) for one, marks in zip(found, changes, strict=True)),
        *(Event(one.began_at, outage=one) for one in outages[: limit + 1]),
    ]
    events.sort(key=lambda event: event.order, reverse=True)
    if len(events) <= limit:
        return events, None
    at, is_snapshot, number = events[limit - 1].order
    return events[:limit], f"{(at - _EPOCH) // _TICK}-{is_snapshot}-{number}"


def _marked(device: Device, only: str) -> tuple[QuerySet[Snapshot], QuerySet[Outage]]:
    snapshots, outages = device.snapshots.settled(), device.outages.all()
    if only == OUTAGE:
        return snapshots.none(), outages
    if only == UPGRADE:
        return snapshots.exclude(upgrade={}), outages.none()
    return (snapshots.filter(changes__has_key=only), outages.none()) if only else (snapshots, outages)


def _with_previous(snapshots: QuerySet[Snapshot]) -> QuerySet[Snapshot]:
    taken_at = OuterRef("taken_at")
    earlier = Snapshot.objects.filter(device=OuterRef("device"), taken_at__lte=taken_at).viewable()
    earlier = earlier.exclude(taken_at=taken_at, pk__gte=OuterRef("pk"))
    return snapshots.annotate(previous=Subquery(earlier.values("pk")[:1]))


def _read(cursor: str) -> tuple[datetime, int, int]:
    if not (match := _CURSOR.fullmatch(cursor)):
        raise ValueError("Not a cursor of this list. Follow the address of the next page.")
    return _EPOCH + int(match[1]) * _TICK, int(match[2]), int(match[3])
