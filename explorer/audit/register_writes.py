"""Changing many findings of a device in short transactions, without undoing a decision that is made meanwhile."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from operator import attrgetter
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone
from msgspec import Struct, structs

from devices.models import Device
from devices.write_turns import in_turns
from explorer.alerts.noticing import note_findings
from explorer.audit import bulk_sql, locks
from explorer.audit.lifecycle import Entry, Step, What
from explorer.models import Finding, FindingEvent, RegisterProgress

# Findings to a transaction. Digests scatter them over the indexes, so each commit writes much of those again.
BATCH = 10_000

_copied = attrgetter("decision_id", *FindingEvent.COPIED)
standing = attrgetter("state", "group", "rule", "unconfirmed", "decision_id")  # of an entry or an event


class LeaseLost(Exception):
    """Another process has taken the device over, and may know newer snapshots."""


class Event(Struct, gc=False):
    """A row of `FindingEvent`."""

    at: datetime
    what: str
    snapshot_id: int | None
    decision_id: int | None
    state: str
    kind: str
    severity: str
    system: str | None
    running: str | None
    values: str
    group: str
    message: str
    rule: str
    unconfirmed: bool
    backfilled: bool = False

    @classmethod
    def of(cls, step: Step) -> "Event":
        return cls(step.reading.at, str(step.what), step.reading.snapshot_id, *_copied(step.entry))


class Stored(NamedTuple):
    pk: int
    version: int
    entry: Entry
    events: dict[int, Event]  # by id, oldest first


class Change(NamedTuple):
    entry: Entry
    events: list[Event]
    superseded: Sequence[int] = ()


def change(
    device: Device, holder: str, identities: Sequence[str], plan: Callable[[str, Stored | None], Change | None]
) -> None:
    """`plan` runs outside any transaction. It is asked again if one of its findings has changed since.

    Raises LeaseLost unless `holder` still has the lease on the device's register.
    """
    with bulk_sql.large_cache():
        for start in in_turns(range(0, len(identities), BATCH)):
            batch = identities[start : start + BATCH]
            while True:
                stored = _load(device, batch)
                changes = {identity: one for identity in batch if (one := plan(identity, stored.get(identity)))}
                if not changes or _write(device, holder, stored, changes):
                    break


def _load(device: Device, identities: Sequence[str]) -> dict[str, Stored]:
    findings = Finding.objects.filter(device=device, identity__in=bulk_sql.listed(identities)).order_by()
    rows = list(findings.values_list("identity", "pk", "version", *Entry.__struct_fields__))
    events = defaultdict[int, dict[int, Event]](dict)
    found = FindingEvent.objects.filter(finding__in=[row[1] for row in rows])
    for finding_id, pk, *fields in found.values_list("finding_id", "pk", *Event.__struct_fields__):
        events[finding_id][pk] = Event(*fields)
    return {identity: Stored(pk, version, Entry(*fields), events[pk]) for identity, pk, version, *fields in rows}


def _write(device: Device, holder: str, stored: dict[str, Stored], changes: dict[str, Change]) -> bool:
    now = timezone.now()
    new, altered, events = [], [], []
    for identity, one in changes.items():
        old, told = stored.get(identity), one.events
        if old is None:
            new.append((device.pk, identity, *structs.astuple(one.entry)))
        else:
            told = told + _correction(old, one, now)
            altered.append((*structs.astuple(one.entry), old.version + bool(told), old.pk))
        events += [(identity, structs.astuple(event)) for event in told]
    ids = {identity: stored[identity].pk for identity in changes if identity in stored}
    versions = {stored[identity].pk: stored[identity].version for identity in ids}
    superseded = [pk for one in changes.values() for pk in one.superseded]

    with transaction.atomic():
        if dict(Finding.objects.filter(pk__in=versions).select_for_update().values_list("pk", "version")) != versions:
            return False
        if not RegisterProgress.objects.filter(pk=device.pk, lease_holder=holder).select_for_update().exists():
            raise LeaseLost
        bulk_sql.update(Finding, (*Entry.__struct_fields__, "version"), altered)
        bulk_sql.insert(Finding, ("device_id", "identity", *Entry.__struct_fields__), new)
        added = bulk_sql.listed([identity for identity in changes if identity not in stored])
        inserted = Finding.objects.filter(device=device, identity__in=added)
        ids.update(inserted.order_by().values_list("identity", "pk"))
        rows = [(ids[identity], *event) for identity, event in events]
        locks.take(locks.EVENTS)
        bulk_sql.insert(FindingEvent, ("finding_id", *Event.__struct_fields__), rows)
        bulk_sql.update(FindingEvent, ("superseded_at",), [(now, pk) for pk in superseded])
        note_findings(device, ((ids[key], one.entry.path, e) for key, one in changes.items() for e in one.events))
    return True


def _correction(old: Stored, one: Change, now: datetime) -> list[Event]:
    """A snapshot's events bear its date, which a decision may follow. The last event must still be today's truth."""
    kept = (event for pk, event in old.events.items() if pk not in one.superseded)
    history = sorted((*kept, *one.events), key=attrgetter("at"))
    if history and standing(history[-1]) == standing(one.entry):
        return []
    at = max(now, history[-1].at) if history else now
    return [Event(at, What.REVISED.value, one.entry.snapshot_id, *_copied(one.entry))]
