"""Background jobs: queued -> running -> done, failed or cancelled.

    @jobs.kind("netbox-sync", queue="poll")
    def sync(job: Job) -> dict[str, int]:
        job.report(f"Reading {job.parameters['url']}", done=1, total=9)
        return {"added": 3}

    job = sync.start("Sync from NetBox", {"url": url}, owner=user)

Parameters and result are JSON. A job whose worker dies runs again from its start, so it must be safe to repeat.
JobError fails it with a message. Its page shows the result through templates/jobs/KIND.html, if there is one.
"""

import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from importlib import import_module
from typing import Any, Literal

from django.db import DatabaseError, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from devices import broker, leases, queues
from devices.failures import explain
from devices.happenings import tell, within
from devices.keys import keyring
from devices.models import Device, Job, JobPart, storable
from devices.models.job import JobStopped, seal

MAX_ATTEMPTS = 3
CUT_OFF = f"The job was cut off {MAX_ATTEMPTS} times, perhaps for lack of memory or disk."
KEPT = timedelta(days=30)
PART_SIZE = 4 * 2**20

State = Job.State
Queue = Literal["poll", "compute"]  # for work that waits on the network, and for work that keeps a core busy

_kinds: dict[str, "Kind"] = {}


class JobError(Exception):
    """A job cannot go on. The message is for its owner, and is stored unencrypted."""


@dataclass(frozen=True)
class Kind:
    name: str
    queue: Queue
    work: Callable[[Job], Any]

    def start(
        self,
        title: str,
        parameters: Any = None,
        owner: Any = None,
        device: Device | None = None,
        upload: Iterable[bytes] = (),
        queue: str = "",
    ) -> Job:
        """Store a job and queue it. `upload` is a file's content in pieces of any size. `queue` replaces the kind's."""
        job = Job.objects.create(
            kind=self.name,
            module=self.work.__module__,
            queue=queue or self.queue,
            title=storable(title)[:300],
            owner=owner,
            device=device,
            sealed_parameters=seal(parameters),
        )
        # A statement for each part keeps the write lock short. Without a lease yet, the job is not due.
        for piece in upload:
            for start in range(0, len(piece), PART_SIZE):
                JobPart.objects.create(job=job, sealed=keyring().seal(piece[start : start + PART_SIZE]))
        with transaction.atomic():
            Job.objects.filter(pk=job.pk).update(lease_until=timezone.now())
            if owner:  # what the schedule starts is logged only by what it changes
                tell("job.started", device, job=job.pk, kind=job.kind, title=job.title)
        transaction.on_commit(lambda: _queue(job.pk, job.queue))
        return job


def kind(name: str, queue: Queue) -> Callable[[Callable[[Job], Any]], Kind]:
    """Make a function, at the top level of any module, the work of a kind of job."""

    def define(work: Callable[[Job], Any]) -> Kind:
        _kinds[name] = Kind(name, queue, work)
        return _kinds[name]

    return define


def run(job_id: int) -> None:
    """Do a job, unless that is done or another worker is at it."""
    holder = secrets.token_hex(16)
    queued = Job.objects.filter(pk=job_id, state=State.QUEUED)
    if not queued.update(
        state=State.RUNNING, step="", lease_holder=holder, lease_until=leases.expiry(), attempts=F("attempts") + 1
    ):
        return
    job = Job.objects.get(pk=job_id)
    job.lease_holder = holder
    try:
        if job.attempts > MAX_ATTEMPTS:
            raise JobError(CUT_OFF)
        import_module(job.module)
        with leases.renewing(job.held()), within(job):
            result = seal(_kinds[job.kind].work(job))
    except JobStopped:
        return
    except DatabaseError as error:
        leases.refund(job.held(), error)
        raise  # no fault of the job: it is tried again when the lease runs out
    except Exception as error:
        _finish(job, job.held(), state=State.FAILED, error=cause_of(error))
    else:
        _finish(job, job.held(), state=State.DONE, sealed_result=result, step="")


def cause_of(error: Exception) -> str:
    return storable(str(error)) if isinstance(error, JobError) else explain(error)


def cancel(job: Job) -> None:
    """A running job stops when it next reports progress. What it has done stays done."""
    with transaction.atomic():
        if _finish(job, _unfinished().filter(pk=job.pk), state=State.CANCELLED):
            tell("job.cancelled", job.device, job=job.pk, kind=job.kind, title=job.title)
    job.refresh_from_db()


def queue_due() -> None:
    """Queue again the jobs whose message was lost or whose worker died, and forget old ones."""
    clogged = _explain_waiting()
    for job_id, queue in list(_due().exclude(queue__in=clogged).order_by("pk").values_list("pk", "queue")):
        if not _queue(job_id, queue):
            break
    now = timezone.now()
    never_uploaded = _unfinished().filter(lease_until=None, created_at__lt=now - timedelta(hours=1))
    if (old := Job.objects.filter(finished_at__lt=now - KEPT) | never_uploaded).exists():
        old.delete()


def _explain_waiting() -> list[str]:
    """Tell the jobs that wait for nobody. Returns the queues in which more messages would only pile up."""
    queued = Job.objects.filter(state=State.QUEUED)
    used = set(queued.values_list("queue", flat=True))
    standings = queues.standings(used) if used else {}
    for queue, standing in standings.items():
        cause = "" if standing.served else queues.unserved(queue)
        if (untold := queued.filter(queue=queue).exclude(step=cause)).exists():
            untold.update(step=cause)
    return [queue for queue, standing in standings.items() if standing.waiting and not standing.served]


def _unfinished() -> QuerySet[Job]:
    return Job.objects.filter(state__in=(State.QUEUED, State.RUNNING))


def _due() -> QuerySet[Job]:
    return _unfinished().filter(lease_until__lte=timezone.now())


def _queue(job_id: int, queue: str) -> bool:
    """Queue a job if it is due. False if the broker is down."""
    claimed = _due().filter(pk=job_id).update(state=State.QUEUED, lease_holder="", lease_until=leases.expiry())
    if not claimed or broker.send("run_job", job_id, queue):
        return True
    Job.objects.filter(pk=job_id, state=State.QUEUED).update(lease_until=timezone.now())
    return False


def _finish(job: Job, row: QuerySet[Job], **outcome: object) -> bool:
    with transaction.atomic():
        if finished := row.update(finished_at=timezone.now(), lease_until=None, sealed_parameters=b"", **outcome):
            JobPart.objects.filter(job=job).delete()
    return bool(finished)
