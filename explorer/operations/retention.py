"""Removing old snapshots that nothing rests on. The register, the decisions and the log stay whole."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import pairwise

from django.db.models import F, Q
from django.utils import timezone

from devices import computing
from devices.happenings import tell, together
from devices.models import Baseline, Device, PrunedSnapshot, Snapshot, UpgradePreview, UpgradeResult
from devices.snapshot_hash import citation
from explorer.audit import register
from explorer.audit.removed import alias
from explorer.audit.sightings import OCCURRENCES
from explorer.models import Comment, Decision, Finding, FindingEvent

BATCH = 100  # snapshots to a transaction

DECISION = "evidence behind a decision or comment"
BASELINE = "in use as a baseline"
FINDING = "the first to show a finding's last values"
SYSTEM = "before or after a change of the system"
PREVIEW = "used by an upgrade preview"
WAITING = "not yet analysed"
_JUDGED = ("taken_at", "view_root", "view_error", "system_digest", "ignored_findings", "finding_counts", "device")


@dataclass
class Pruned:
    removed: dict[str, int] = field(default_factory=dict)  # by device
    kept: Counter[str] = field(default_factory=Counter)  # of those that are old enough, by the first reason


def prune(days: int, dry_run: bool = False, progress: Callable[[str, int, int], None] = lambda *_: None) -> Pruned:
    """A snapshot is old once another had replaced it `days` ago, so every moment since then keeps its snapshot."""
    cutoff, outcome = timezone.now() - timedelta(days=days), Pruned()
    with_old = Snapshot.objects.filter(taken_at__lte=cutoff).values("device")
    devices = list(Device.with_archived.filter(pk__in=with_old))
    for done, device in enumerate(devices):
        progress(f"Pruning {device}", done, len(devices))
        if not dry_run:
            _catch_up(device)  # the register must have said what it needs
        reasons = _reasons(device, cutoff)
        outcome.kept.update(filter(None, reasons.values()))
        free = [pk for pk, reason in reasons.items() if not reason]
        if count := len(free) if dry_run else _remove(device, free, cutoff, days):
            outcome.removed[alias(device)] = count
    return outcome


def _reasons(device: Device, cutoff: datetime) -> dict[int, str]:
    """For each old snapshot, oldest first: why it stays, or else an empty text."""
    history = list(device.snapshots.filter(taken_at__lte=cutoff).reverse().only(*_JUDGED))
    viewed = [snapshot for snapshot in history if snapshot.view_root]
    in_force = {snapshot.pk for snapshot in history[-1:] + viewed[-1:]}  # the latest is one of these, or newer
    if len(history) == len(in_force):
        return {}
    needed: dict[str, Container[int | None]] = {
        DECISION: _behind_decisions(device, viewed),
        BASELINE: _baselines(),
        FINDING: set(Finding.objects.filter(device=device).values_list("snapshot", flat=True).distinct()),
        SYSTEM: {one.pk for pair in pairwise(viewed) if _system_changed(*pair) for one in pair},
        PREVIEW: _previewed(device),
        WAITING: {snapshot.pk for snapshot in history if not (snapshot.view_root or snapshot.view_error)},
    }
    old = (snapshot.pk for snapshot in history if snapshot.pk not in in_force)
    return {pk: next((reason for reason, ids in needed.items() if pk in ids), "") for pk in old}


def _behind_decisions(device: Device, viewed: list[Snapshot]) -> set[int | None]:
    """Also behind those that have expired or were withdrawn.

    That is the snapshot which showed the values and the one before it, those in force when people acted, and any
    that a finding's events name while the decision stood.
    """
    decisions = list(Decision.objects.filter(finding__device=device).values_list("snapshot", "at", "seconded_at"))
    shown = {snapshot for snapshot, _, _ in decisions}
    moments = {moment for _, *both in decisions for moment in both if moment}
    moments.update(Comment.objects.filter(finding__device=device).values_list("at", flat=True))
    times = [snapshot.taken_at for snapshot in viewed]
    events = FindingEvent.with_superseded.filter(finding__device=device).exclude(decision=None)
    return {
        *shown,
        *(before.pk for before, after in pairwise(viewed) if after.pk in shown),
        *(viewed[place - 1].pk for moment in moments if (place := bisect_right(times, moment))),
        *events.values_list("snapshot", flat=True),
    }


def _baselines() -> set[int | None]:
    used = Q(pk__in=Device.objects.values("baseline")) | Q(pk__in=Snapshot.objects.values("baseline"))
    return {baseline.copied_snapshot for baseline in Baseline.objects.filter(used)}


def _previewed(device: Device) -> set[int | None]:
    given = UpgradePreview.objects.filter(donor=device).values_list("snapshot", "since")
    tried = UpgradeResult.objects.filter(device=device).values_list("snapshot", flat=True)
    return {*tried, *(pk for pair in given for pk in pair)}


def _system_changed(before: Snapshot, after: Snapshot) -> bool:
    """Later views look back at such a pair, so without it they could not be computed again. Noise does not count."""
    noise = after.ignored_findings and not any(map(after.finding_counts.get, OCCURRENCES))
    return before.system_digest != after.system_digest and not noise


def _remove(device: Device, free: list[int], cutoff: datetime, days: int) -> int:
    count = 0
    for start in range(0, len(free), BATCH):
        with together():
            row = device.lock()
            reasons = _reasons(device, cutoff)  # someone may have made a decision meanwhile
            ids = [pk for pk in free[start : start + BATCH] if reasons.get(pk) == ""]
            rows = Snapshot.objects.filter(pk__in=ids)
            for snapshot in rows.reverse():
                _remember(snapshot)
                tell("snapshot.pruned", device, **citation(snapshot), keep_days=days)
            FindingEvent.with_superseded.filter(snapshot__in=ids).update(snapshot=None)
            rows.delete()
            row.update(revision=F("revision") + 1)
        count += len(ids)
    if count:
        _catch_up(device)
    return count


def _remember(snapshot: Snapshot) -> None:
    following = snapshot.later()
    until = following.values_list("taken_at", flat=True)[0]
    kept = {name: getattr(snapshot, name) for name in ("device_id", "hash", "system_source", "taken_at")}
    PrunedSnapshot.objects.create(number=snapshot.pk, until=until, **kept)
    # What the next view says has changed, it says of this one.
    compared = list(following.viewable().values_list("pk", flat=True)[:1])
    Snapshot.objects.filter(pk__in=compared).update(outdated=F("outdated") + 1)


def _catch_up(device: Device) -> None:
    while outdated := device.snapshots.filter(outdated__gt=0).viewable().last():
        computing.compute(outdated)
    if not device.archived_at:
        register.sync(device)
