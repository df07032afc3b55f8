"""How well each device was known at some moment: what a report can and cannot vouch for."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery

from devices.models import Device, Freshness, Outage, PrunedSnapshot, Snapshot
from devices.models.outage import FILE_SHELF_LIFE
from devices.models.snapshot import SnapshotQuerySet
from devices.system_sources import DESCRIPTIONS
from explorer.models import RegisterProgress
from yang.substitutes import DATASTORE, NONE

ACCESS_CAVEAT = (
    "Each device was read through an account whose access rules may hide data, and a device does not say when they "
    "do. Files hold only what their author could read."
)


class Gap(NamedTuple):
    label: str
    meaning: str


GAPS = {
    "unreachable": Gap("Unreachable", "The last poll failed. Findings stay as they were last seen."),
    "stale": Gap("Stale", "Not read for three poll intervals, or for 30 days if from files."),
    "no-system": Gap("No <system>", "The system's own values are unknown or partly known, so overrides can be missed."),
    "unread": Gap("Not read", "There is no snapshot, so nothing is known."),
    "unanalysed": Gap("Not analysed", "The newest snapshot is stored, but its findings are not in the register."),
    "pruned": Gap("Pruned", "Retention has removed the snapshot of that time. Its findings are still on record."),
    "removed": Gap("Removed", "Taken out of the inventory. Its evidence is kept."),
}


class Covered(NamedTuple):
    device: Device
    gaps: list[str]
    snapshot: Snapshot | None  # the newest that was analysed
    outage: Outage | None
    read_at: datetime | None  # the last reading on record; polls that found no change may have followed
    pruned: PrunedSnapshot | None  # in place of `snapshot`

    @property
    def labels(self) -> list[str]:
        return [GAPS[gap].label for gap in self.gaps]

    @property
    def notes(self) -> list[str]:
        notes = []
        if "removed" in self.gaps:
            notes.append(f"Removed on {self.device.archived_at:%Y-%m-%d}.")
        if self.outage and "unreachable" in self.gaps:
            notes.append(f"Polls failed from {self.outage.began_at:%Y-%m-%d %H:%M} UTC: {self.outage.cause}")
        if self.pruned:
            notes.append(f"{self.pruned.fate} Its hash was {self.pruned.hash}.")
        if "unread" in self.gaps:
            notes.append("It had not been read by then, or was added later.")
        if self.snapshot and self.snapshot.system_source == NONE:
            notes.append("Nothing told of the system's own values, so overrides are unknown.")
        elif self.snapshot and (source := DESCRIPTIONS.get(self.snapshot.system_source)) and source.limit:
            notes.append(f"In place of <system>: {source.name}. {source.limit}")
        return notes


def in_service(moment: datetime | F, prefix: str = "") -> Q:
    return Q((f"{prefix}archived_at", None)) | Q((f"{prefix}archived_at__gt", moment))


def conditions(moment: datetime) -> dict[str, Q]:
    """For each gap, what matches the devices that had it. A device that had been removed has no other."""
    snapshots = _snapshots(moment)
    outages = Outage.objects.at(moment).filter(device=OuterRef("pk"))
    record = Freshness.objects.filter(device=OuterRef("pk"), since__lte=moment)
    lapsed = Exists(record.filter(stale_at__lte=moment)) | Exists(outages.filter(stale_at__lte=moment))
    # Imported history comes with no record of polls, so there the age of the snapshot decides.
    pruned = PrunedSnapshot.objects.at(moment).filter(device=OuterRef("pk"))
    recent = Q(taken_at__gt=moment - FILE_SHELF_LIFE)
    old = ~Exists(snapshots.filter(recent)) & ~Exists(pruned.filter(recent))
    read = Exists(snapshots) | Exists(pruned)
    polled = ~Q(protocol=Device.Protocol.FILE)
    analysed = snapshots.viewable()
    current = Snapshot.objects.filter(pk=Subquery(_snapshots(moment, 2).viewable().values("pk")[:1]))
    newest = Snapshot.objects.filter(pk=Subquery(_snapshots(moment, 2).values("pk")[:1]))
    registered = RegisterProgress.objects.filter(device=OuterRef("pk"), revision=OuterRef("revision"))
    gaps = {
        "unreachable": Q(Exists(outages.exclude(cause=""))) & (polled | Q(Exists(outages.exclude(ended_at=None)))),
        "stale": Q(read) & (Q(lapsed) & (polled | Q(old)) | Q(~Exists(record), old)),
        "no-system": Q(Exists(current.exclude(system_source=DATASTORE)), ~Exists(pruned))
        | Q(Exists(pruned.exclude(system_source=DATASTORE))),
        "unread": ~Q(read),
        "unanalysed": Q(Exists(newest.filter(view_root="")), ~Exists(pruned))
        | Q(Exists(analysed), ~Exists(registered), archived_at=None),
        "pruned": Q(Exists(pruned)),
    }
    return {gap: in_service(moment) & match for gap, match in gaps.items()} | {"removed": Q(archived_at__lte=moment)}


def counts(devices: QuerySet[Device], moment: datetime) -> dict[str, int]:
    """How many devices had each gap."""
    matches = conditions(moment)
    totals = devices.aggregate(**{f"gap{n}": Count("pk", filter=match) for n, match in enumerate(matches.values())})
    return dict(zip(matches, totals.values(), strict=True))


def cover(devices: QuerySet[Device], moment: datetime) -> list[Covered]:
    """Those with gaps first, then by name."""
    having = {gap: set(devices.filter(match).values_list("pk", flat=True)) for gap, match in conditions(moment).items()}
    snapshots = {snapshot.device_id: snapshot for snapshot in in_force(devices, moment)}
    outages = {outage.device_id: outage for outage in Outage.objects.at(moment).filter(device__in=devices.values("pk"))}
    readings = dict(Freshness.objects.filter(device__in=devices.values("pk")).values_list("pk", "read_at"))
    pruned = {one.device_id: one for one in PrunedSnapshot.objects.at(moment).filter(device__in=devices.values("pk"))}
    covered = []
    for device in devices.select_related("site").order_by("name", "pk"):
        snapshot, outage = snapshots.get(device.pk), outages.get(device.pk)
        times = [readings.get(device.pk), outage.last_read_at if outage else None]
        times += [snapshot.taken_at, snapshot.confirmed_at] if snapshot else []
        times += [gone.taken_at] if (gone := pruned.get(device.pk)) else []
        read_at = max((time for time in times if time and time <= moment), default=None)
        gaps = [gap for gap in GAPS if device.pk in having[gap]]
        covered.append(Covered(device, gaps, snapshot, outage, read_at, gone))
    return sorted(covered, key=lambda entry: not entry.gaps)


def in_force(devices: QuerySet[Device], moment: datetime) -> QuerySet[Snapshot]:
    """Each device's newest snapshot by then that was analysed, unless a newer one was pruned."""
    devices = devices.filter(~Exists(PrunedSnapshot.objects.at(moment).filter(device=OuterRef("pk"))))
    newest = Subquery(_snapshots(moment).viewable().values("pk")[:1])
    return Snapshot.objects.filter(pk__in=devices.order_by().annotate(newest=newest).values("newest"))


def _snapshots(moment: datetime, depth: int = 1) -> SnapshotQuerySet:
    """Those of the device that is `depth` queries further out, newest first."""
    device = OuterRef("pk") if depth == 1 else OuterRef(OuterRef("pk"))
    return Snapshot.objects.filter(device=device, taken_at__lte=moment)
