"""Pruning on a schedule."""

from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.db.models import Q
from django.utils import timezone

from devices import blob_cleanup, jobs
from devices.models import Job
from explorer.operations import retention

PERIOD = timedelta(days=1)


@shared_task(ignore_result=True)
def queue_due() -> None:
    recent = Q(finished_at=None) | Q(created_at__gt=timezone.now() - PERIOD)
    if settings.KEEP_DAYS and not Job.objects.filter(recent, kind=prune.name).exists():
        prune.start("Prune old snapshots", settings.KEEP_DAYS)


@jobs.kind("prune", queue="compute")
def prune(job: Job) -> dict[str, int]:
    pruned = retention.prune(job.parameters, progress=job.report)
    job.report("Cleaning up")
    try:
        cleaned = blob_cleanup.clean_up()
    except blob_cleanup.Unreadable as error:
        raise jobs.JobError(str(error)) from None
    return {"snapshots": sum(pruned.removed.values()), "bytes": cleaned.bytes}
