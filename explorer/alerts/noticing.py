"""Deciding what is news, and storing it as alerts."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from devices.models import Device, Outage, Snapshot
from devices.stored_findings import SEVERITY_ORDER
from explorer.alerts.messages import LISTED
from explorer.models import Alert, FindingEvent, FindingState, Topic

SYSTEM_KINDS = ("system-changed", "immutability-changed")
HISTORY = timedelta(hours=1)  # files that were this old when they were imported are history
LONGEST_VALUE = 500
What = FindingEvent.What
FROM_SNAPSHOT = (What.APPEARED, What.REOPENED, What.CHANGED)


def note_findings(device: Device, events: Iterable[FindingEvent]) -> None:
    """Call it in the transaction that stores the events, so that each is told exactly if it is stored."""
    news: dict[tuple[int | None, str], list[FindingEvent]] = defaultdict(list)
    for event in events:
        if event.what in FROM_SNAPSHOT and not event.backfilled:
            if event.kind in SYSTEM_KINDS:
                news[event.snapshot_id, Topic.SYSTEM].append(event)
            elif event.state == FindingState.OPEN:
                news[event.snapshot_id, Topic.FINDINGS].append(event)
    if not news:
        return
    snapshots = Snapshot.objects.filter(pk__in={snapshot_id for snapshot_id, _ in news})
    history = {snapshot.pk for snapshot in snapshots if _is_history(snapshot)}
    Alert.objects.bulk_create(
        Alert(topic=topic, device=device, snapshot_id=snapshot_id, at=told[0].at, batches=_batches(told))
        for (snapshot_id, topic), told in news.items()
        if snapshot_id not in history
    )


def note_outages() -> None:
    """A constraint allows an outage one alert of each topic, however many schedulers look."""
    told = Alert.objects.filter(outage=OuterRef("pk"))
    silent = Outage.objects.silent().filter(~Exists(told), device__enabled=True)
    ended = Outage.objects.filter(
        ~Q(ended_at=None),
        ~Exists(told.filter(topic=Topic.RECOVERED)),
        pk__in=Alert.objects.filter(topic=Topic.SILENT).values("outage"),
    )
    alerts = [
        Alert(topic=topic, device_id=outage.device_id, outage=outage, at=outage.ended_at or timezone.now())
        for topic, outages in ((Topic.SILENT, silent), (Topic.RECOVERED, ended))
        for outage in outages.order_by("pk")
    ]
    Alert.objects.bulk_create(alerts, ignore_conflicts=True)


def _is_history(snapshot: Snapshot) -> bool:
    """What a poll read is news however late a worker gets to it."""
    return not snapshot.account and snapshot.queued_at - snapshot.taken_at > HISTORY


def _batches(events: list[FindingEvent]) -> list[dict[str, Any]]:
    """Kept apart by kind and severity, so that each subscription's filters give true counts."""
    alike: dict[tuple[int, str], list[FindingEvent]] = defaultdict(list)
    for event in events:
        alike[SEVERITY_ORDER.index(event.severity), event.kind].append(event)
    return [
        {"kind": kind, "severity": same[0].severity, "count": len(same), "findings": list(map(_told, same[:LISTED]))}
        for (_, kind), same in sorted(alike.items())
    ]


def _told(event: FindingEvent) -> dict[str, Any]:
    values = {"system": event.system, "running": event.running}
    return {
        "id": event.finding.pk,
        "change": str(event.what),
        "kind": event.kind,
        "severity": event.severity,
        "path": event.finding.path,
        "message": event.message,
        **{
            name: f"{value[:LONGEST_VALUE]}…" if value and value[LONGEST_VALUE:] else value
            for name, value in values.items()
        },
    }
