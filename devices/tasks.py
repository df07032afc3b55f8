"""The Celery tasks. Each may run twice, late or never: the scheduler finds in the database what is left to do."""

from functools import cache

from celery import shared_task, signals
from django.conf import settings

from devices import computing, default_views, jobs, polling, revising, waiting
from devices.inventory import netbox


@shared_task(ignore_result=True)
def queue_due() -> None:
    polling.queue_due_polls()
    netbox.queue_due()
    jobs.queue_due()
    revising.queue_due()
    computing.queue_due()


@shared_task(ignore_result=True)
def poll_device(device_id: int) -> None:
    def poll() -> None:
        if snapshot := polling.poll(device_id):
            computing.queue_compute(snapshot)

    if poll_device.request.called_directly:
        poll()
    else:
        _room().run(poll)


@cache
def _room() -> waiting.Room:
    """Made at first use, which is after the worker has forked."""
    room = waiting.Room(settings.POLLS_PER_WORKER)
    signals.worker_process_shutdown.connect(lambda **_: room.close(), weak=False)
    return room


@shared_task(ignore_result=True)
def compute_view(snapshot_id: int) -> None:
    computing.compute_pending(snapshot_id)


@shared_task(ignore_result=True)
def compute_defaults(snapshot_id: int) -> None:
    default_views.compute(snapshot_id)


@shared_task(ignore_result=True)
def run_job(job_id: int) -> None:
    jobs.run(job_id)
