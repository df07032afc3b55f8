"""Telling of what is done here. The audit log listens, from a package that this one must not import."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from django.db import models, transaction
from django.dispatch import Signal


class Happening(NamedTuple):
    action: str
    device: Any
    details: dict[str, Any]


told = Signal()  # with `happenings`, inside the transaction that they happened in
running_job: ContextVar[Any] = ContextVar("running_job", default=None)
_held: ContextVar[list[Happening] | None] = ContextVar("held", default=None)


def tell(action: str, device: Any = None, **details: Any) -> None:
    """Call it in the transaction of the change, and pass no secret."""
    _pass_on([Happening(action, device, details)])


@contextmanager
def together() -> Iterator[None]:
    """A transaction for several changes, which are told at its end.

    Telling takes the log's lock. On PostgreSQL, waiting for a device's row after that could deadlock with its poll.
    """
    happenings: list[Happening] = []
    with transaction.atomic():
        outer = _held.set(happenings)
        try:
            yield
        finally:
            _held.reset(outer)
        _pass_on(happenings)


@contextmanager
def within(job: Any) -> Iterator[None]:
    outer = running_job.set(job)
    try:
        yield
    finally:
        running_job.reset(outer)


class Audited(models.Model):
    """Django sends post_save after the row is committed. This puts both in one transaction."""

    class Meta:
        abstract = True

    def save_base(self, *args: Any, **options: Any) -> None:
        with transaction.atomic():
            super().save_base(*args, **options)


def _pass_on(happenings: list[Happening]) -> None:
    if (held := _held.get()) is not None:
        held.extend(happenings)
    elif happenings:
        told.send(None, happenings=happenings)
