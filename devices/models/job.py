"""Work that someone asked for and that a worker does in the background."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import msgspec
from django.conf import settings
from django.db import models
from django.utils import timezone

from devices.keys import keyring
from devices.models.device import Device
from devices.models.text import storable


class JobStopped(BaseException):
    """The job was cancelled, or another worker has it now. Not an Exception, so that a job's own handlers pass it."""


def seal(value: Any) -> bytes:
    return keyring().seal(msgspec.json.encode(value))


def _open(sealed: bytes | memoryview) -> Any:
    return msgspec.json.decode(keyring().open(bytes(sealed))) if sealed else None


class Job(models.Model):
    """Parameters, result and upload may hold secrets or device data, so they are encrypted. Step and error are not."""

    class State(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        CANCELLED = "cancelled"

    kind = models.CharField(max_length=50)
    module = models.CharField(max_length=200)  # which a worker imports to learn the kind
    queue = models.CharField(max_length=20)
    title = models.CharField(max_length=300)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    device = models.ForeignKey(Device, models.CASCADE, null=True, blank=True, related_name="+")
    sealed_parameters = models.BinaryField(default=b"")
    sealed_result = models.BinaryField(default=b"")
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    step = models.TextField(blank=True, help_text="What the job is doing.")
    done = models.PositiveIntegerField(default=0)
    total = models.PositiveIntegerField(null=True, blank=True, help_text="What `done` counts up to, if that is known.")
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True, blank=True, db_index=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    lease_holder = models.CharField(max_length=32, blank=True)
    lease_until = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.title

    @property
    def finished(self) -> bool:
        return self.state not in (self.State.QUEUED, self.State.RUNNING)

    @property
    def parameters(self) -> Any:
        """Erased when the job ends."""
        return _open(self.sealed_parameters)

    @property
    def result(self) -> Any:
        return _open(self.sealed_result)

    def upload(self) -> Iterator[bytes]:
        """The file that came with the job, piece by piece. Erased when the job ends."""
        for part_id in list(self.parts.order_by("pk").values_list("pk", flat=True)):
            sealed = self.parts.filter(pk=part_id).values_list("sealed", flat=True).first()
            if sealed is None:
                raise JobStopped
            yield keyring().open(bytes(sealed))

    def held(self) -> models.QuerySet[Job]:
        """The job's row, for as long as it is this worker's."""
        return Job.objects.filter(pk=self.pk, state=self.State.RUNNING, lease_holder=self.lease_holder)

    def report(self, step: str, done: int = 0, total: int | None = None, result: Any = None) -> None:
        """Show progress, and with `result` the outcome so far. Raises JobStopped if the work is no longer wanted."""
        partial = {} if result is None else {"sealed_result": seal(result)}
        if not self.held().update(step=storable(step), done=done, total=total, **partial):
            raise JobStopped


class JobPart(models.Model):
    """A piece of an uploaded file. It travels through the database, since web server and workers share no disk."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="parts")
    sealed = models.BinaryField()

    def __str__(self) -> str:
        return f"part of job {self.job_id}"
