"""Keeping the register up to date with each device's snapshots and with the policy.

`RegisterProgress` says how far a device's findings have got, so whatever a crash or a lost message leaves undone is
found by the scheduler.
"""

import secrets
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from django.db.models import Q
from django.utils import timezone

from devices import leases
from devices.models import Device, Snapshot
from devices.signals import views_changed
from explorer.audit import policy
from explorer.audit.lifecycle import ALLOWED, OPEN, RESOLVED, advance
from explorer.audit.readings import Reading, Readings, history_digest
from explorer.audit.register_writes import Change, Event, LeaseLost, Stored, change
from explorer.audit.replay import replay
from explorer.audit.sightings import OCCURRENCES, Sighting, sightings
from explorer.models import Finding, RegisterProgress
from yang.policy import Rule
from yang.reading import without_gc
from yang.substitutes import BASELINES

INTERRUPTED = "interrupted"  # for RegisterProgress.history: equal to no digest, so the history is replayed
PAUSE = 0.1  # seconds between looks at a lease that another holds


def sync(device: Device, wait: bool = True) -> None:
    """Bring the device's findings up to date. If another process is at it, wait for that, or else leave it to it."""
    RegisterProgress.objects.bulk_create([RegisterProgress(device_id=device.pk)], ignore_conflicts=True)
    row, holder = RegisterProgress.objects.filter(pk=device.pk), secrets.token_hex(16)
    while not row.filter(leases.lapsed()).update(lease_holder=holder, lease_until=leases.expiry()):
        if not wait:
            return
        time.sleep(PAUSE)
    held = row.filter(lease_holder=holder)
    try:
        with suppress(LeaseLost), leases.renewing(held), without_gc():
            _catch_up(device, held.get())
    finally:
        held.update(lease_holder="", lease_until=None)


def connect() -> None:
    views_changed.connect(_on_views_changed)


def _on_views_changed(device: Device, snapshot: Snapshot | None = None, **_: Any) -> None:
    """While past views are being revised one by one, only the last of them is worth a replay."""
    if device.archived_at:  # its findings stay as they were, whatever the policy has become
        return
    revising = device.snapshots.filter(outdated__gt=0).viewable()
    if snapshot is None or not snapshot.later().exists() or not revising.exists():
        sync(device)


def due() -> list[int]:
    """The devices whose findings lag behind their snapshots or their policy."""
    devices = Device.objects.exclude(latest=None).order_by()
    rows = list(devices.values_list("pk", "revision", "register__revision", "register__policy"))
    policies = policy.digests(row[0] for row in rows)
    return [pk for pk, revision, reached, applied in rows if (reached, applied) != (revision, policies[pk])]


def claim_due() -> list[int]:
    """Those that nobody is at work on. Each is handed out once in a lease's time."""
    now, waiting = timezone.now(), set(due())
    if not waiting:
        return []
    resting = Q(queued_at=None) | Q(queued_at__lte=now - leases.LEASE)
    waiting -= set(RegisterProgress.objects.exclude(leases.lapsed() & resting).values_list("pk", flat=True))
    claimed = sorted(waiting)
    RegisterProgress.objects.bulk_create(
        [RegisterProgress(device_id=pk, queued_at=now) for pk in claimed],
        update_conflicts=True,
        update_fields=["queued_at"],
        unique_fields=["device"],
    )
    return claimed


def _catch_up(device: Device, progress: RegisterProgress) -> None:
    holder = progress.lease_holder
    row = RegisterProgress.objects.filter(pk=device.pk, lease_holder=holder)
    revision = Device.with_archived.values_list("revision", flat=True).get(pk=device.pk)
    readings, rules = Readings(device), policy.rules_of(device)
    history, done = readings.all, progress.snapshots
    rewritten = history_digest(history[:done]) != progress.history
    if history and (rewritten or history[done:] or progress.policy != policy.digest(rules)):
        row.update(history=INTERRUPTED)
        if rewritten:
            replay(readings, holder, lambda reading: _seen(readings, reading, rules, stored_only=True))
        if rewritten or not history[done:]:
            # It is the policy or an ignore rule that has changed, and that happens now.
            latest = history[-1]
            until = readings.snapshot(latest.snapshot_id).read_until
            _apply(readings, holder, latest._replace(at=max(timezone.now(), latest.at), previous=until), rules)
        else:
            for reading in history[done:]:
                _apply(readings, holder, reading, rules)
    reached = {"snapshots": len(history), "history": history_digest(history), "policy": policy.digest(rules)}
    row.update(revision=revision, queued_at=None, **reached)


def _seen(
    readings: Readings, reading: Reading, rules: Sequence[Rule], stored_only: bool = False
) -> dict[str, Sighting]:
    """`stored_only` leaves out what only today's policy finds, which must not be written into the past."""
    snapshot = readings.snapshot(reading.snapshot_id)
    stored = snapshot.findings()
    judged = policy.judge(readings.device, snapshot, stored, rules)
    return sightings(judged[: len(stored)] if stored_only else judged, snapshot.system_source in BASELINES)


def _apply(readings: Readings, holder: str, reading: Reading, rules: Sequence[Rule]) -> None:
    seen = _seen(readings, reading, rules)

    def plan(identity: str, old: Stored | None) -> Change | None:
        step = advance(old.entry if old else None, seen.get(identity), reading, readings)
        return step and Change(step.entry, [Event.of(step)] if step.what else [])

    change(readings.device, holder, _differing(readings.device, seen), plan)


def _differing(device: Device, seen: dict[str, Sighting]) -> list[str]:
    """The identities worth a closer look: after a small change to a large device, a few."""
    differing = dict.fromkeys(seen)
    current = Finding.objects.filter(device=device).exclude(state=RESOLVED).exclude(kind__in=OCCURRENCES).order_by()
    rows = current.values_list("identity", "state", "group", "message", "rule", "unconfirmed")
    for identity, state, *described in rows.iterator(chunk_size=5000):
        now = seen.get(identity)
        if (
            now
            and described == [now.group, now.message, now.rule, False]
            and state != (OPEN if now.allowed else ALLOWED)
        ):
            del differing[identity]
        else:
            differing[identity] = None
    return list(differing)
