"""Keeping stored history right when a snapshot lands before others, or the ignore rules change.

The database says what is left to revise, so the scheduler takes up whatever an import or a worker left undone.
"""

from datetime import timedelta

from django.db import DatabaseError
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from devices import change_marks, computing, ignoring, jobs
from devices.failures import explain
from devices.models import Device, Job, Snapshot
from devices.signals import views_changed

PAUSE = timedelta(minutes=15)  # after a failure, which would most likely recur


def revise(device: Device) -> None:
    """Bring the findings of all the device's snapshots up to date, oldest first. Safe to repeat."""
    rules = ignoring.ignored(device)
    viewable = device.snapshots.viewable().reverse()
    for snapshot_id in list(viewable.exclude(applied_rules=rules.digest).values_list("pk", flat=True)):
        row = Snapshot.objects.filter(pk=snapshot_id)
        snapshot = row.get()
        judged = ignoring.judge(snapshot, rules) | {"changes": change_marks.changes_of(snapshot)}
        row.update(**judged, outdated=F("outdated") + int(_affected(snapshot, rules)))
    while following := _outdated().filter(device=device).reverse().first():
        computing.compute(following)
    Device.objects.filter(pk=device.pk).update(applied_rules=rules.digest)
    # A view that was computed meanwhile may have seen other rules.
    if viewable.exclude(applied_rules=rules.digest).exists():
        Device.objects.filter(pk=device.pk).update(applied_rules=computing.MIXED_RULES)
    views_changed.send_robust(Snapshot, device=device)


def try_revise(device: Device) -> str:
    """For going through many devices. Returns why this one could not be revised, or ""."""
    try:
        revise(device)
    except DatabaseError:
        raise  # no fault of the device
    except Exception as error:
        return f"The history of {device} could not be revised. {explain(error)}"
    return ""


@jobs.kind("revise-history", queue="compute")
def revise_fleet(job: Job) -> dict[str, int]:
    due, failures = _due(), []
    for done, device_id in enumerate(due):
        if device := Device.objects.filter(pk=device_id).first():
            job.report(f"Revising {device}", done, len(due))
            if failure := try_revise(device):
                failures.append(failure)
    if failures:
        raise jobs.JobError(" ".join(failures))
    return {"devices": len(due)}


def queue_due() -> None:
    failed = Q(state=Job.State.FAILED, finished_at__gt=timezone.now() - PAUSE)
    if not Job.objects.filter(Q(finished_at=None) | failed, kind=revise_fleet.name).exists() and _due():
        revise_fleet.start("Revise history")


def _affected(snapshot: Snapshot, rules: ignoring.Ignored) -> bool:
    """Whether the findings would differ. Most snapshots have none of these kinds, and need no new view."""
    return bool(snapshot.ignored_findings) or any(map(rules.hides, snapshot.findings(ignoring.NOISY_KINDS)))


def _outdated() -> QuerySet[Snapshot]:
    return Snapshot.objects.filter(outdated__gt=0, device__archived_at=None).viewable()


def _due() -> list[int]:
    return sorted({*ignoring.unapplied(), *_outdated().values_list("device_id", flat=True)})
