"""Deciding what is news, and storing it as alerts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from devices.models import Device, Outage, Snapshot
from explorer.alerts.messages import LISTED
from explorer.audit.sightings import OCCURRENCES
from explorer.models import Alert, FindingEvent, FindingState, Topic
from yang.findings import SEVERITY_ORDER

if TYPE_CHECKING:
    from explorer.audit.register_writes import Event

    Told = tuple[int, str, Event]  # a finding's id and path, and what happened to it

IMPORTED_LATE = timedelta(hours=1)
LONG_AGO = timedelta(days=1)
LONGEST_VALUE = 500
What = FindingEvent.What
FROM_SNAPSHOT = (What.APPEARED, What.REOPENED, What.CHANGED)


def note_findings(device: Device, events: Iterable[Told]) -> None:
    """Call it in the transaction that stores the events, so that each is told exactly if it is stored.

    A large snapshot takes many transactions. Each adds to the same alert, which waits for the end of the sync.
    """
    news: dict[tuple[int, datetime, str], list[Told]] = defaultdict(list)
    for told in events:
        event = told[2]
        if event.what in FROM_SNAPSHOT and event.snapshot_id and not event.backfilled:
            if event.kind in OCCURRENCES:
                news[event.snapshot_id, event.at, Topic.SYSTEM].append(told)
            elif event.state == FindingState.OPEN:
                news[event.snapshot_id, event.at, Topic.FINDINGS].append(told)
    for (snapshot_id, at, topic), found in news.items():
        if not _is_history(Snapshot.objects.get(pk=snapshot_id), at):
            about = {"topic": topic, "device": device, "snapshot_id": snapshot_id, "routed": False}
            alert = Alert.objects.select_for_update().filter(**about).first() or Alert(**about, at=at)
            alert.batches = _extended(alert.batches, found)
            alert.save()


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


def _is_history(snapshot: Snapshot, at: datetime) -> bool:
    """Files that were old when they came, or an old snapshot that has been overtaken."""
    if not snapshot.account and snapshot.queued_at - at > IMPORTED_LATE:
        return True
    return timezone.now() - at > LONG_AGO and snapshot.later().exists()


def _extended(batches: list[dict[str, Any]], found: list[Told]) -> list[dict[str, Any]]:
    """Findings are kept apart by severity and kind, so that each subscription's filters give true counts."""
    known = {(batch["severity"], batch["kind"]): batch for batch in batches}
    for finding_id, path, event in found:
        empty = {"severity": event.severity, "kind": event.kind, "count": 0, "findings": []}
        batch = known.setdefault((event.severity, event.kind), empty)
        batch["count"] += 1
        if batch["count"] <= LISTED:
            batch["findings"].append(_described(finding_id, path, event))
    return sorted(known.values(), key=lambda batch: (SEVERITY_ORDER.index(batch["severity"]), batch["kind"]))


def _described(finding_id: int, path: str, event: Event) -> dict[str, Any]:
    return {
        "id": finding_id,
        "change": event.what,
        "kind": event.kind,
        "severity": event.severity,
        "path": path,
        "message": event.message,
        "system": _short(event.system),
        "running": _short(event.running),
    }


def _short(value: str | None) -> str | None:
    return f"{value[:LONGEST_VALUE]}…" if value and len(value) > LONGEST_VALUE else value
