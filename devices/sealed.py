"""Moves what the database holds sealed to the current key.

Every binary column of every model is taken to be sealed, so a new one needs no mention here. A value's header names
its key, so the database itself says what is left to do.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.apps import apps
from django.db import connection, models, transaction
from django.db.models import Count, QuerySet
from django.db.models.functions import Substr

from devices.keys import HEADER_END, KeyringError, key_id, keyring

BATCH = 200  # values, and
BATCH_BYTES = 8_000_000  # to a transaction, which keeps SQLite's write lock short


class Column(NamedTuple):
    model: type[models.Model]
    name: str

    def __str__(self) -> str:
        return f"{self.model._meta.db_table}.{self.name}"

    def rows(self) -> QuerySet[Any]:
        """Also those that a model's own manager hides, such as removed devices."""
        return QuerySet(self.model).order_by()

    def filled(self) -> QuerySet[Any]:
        header = Substr(self.name, 1, HEADER_END, output_field=models.BinaryField())
        return self.rows().annotate(header=header).filter(header__gt=b"")


@dataclass
class Outcome:
    resealed: int = 0
    unreadable: Counter[str] = field(default_factory=Counter)  # by column; they are left as they are


def columns() -> list[Column]:
    return [
        Column(model, column.name)
        for model in apps.get_models()
        for column in model._meta.local_concrete_fields
        if isinstance(column, models.BinaryField)
    ]


def census() -> Counter[str]:
    """How many values each key has sealed, by its id."""
    counts = Counter[str]()
    for column in columns():
        for header, count in column.filled().values_list("header").annotate(Count("pk")):
            counts[key_id(bytes(header))] += count
    return counts


def reseal(progress: Callable[[Column, int], None] = lambda column, count: None) -> Outcome:
    """Safe to stop, to repeat, and to run beside the service: a value that was written meanwhile is left alone."""
    outcome = Outcome()
    sqlite = connection.vendor == "sqlite"
    if sqlite:  # or the old ciphertext would stay in free pages
        _pragma("secure_delete = ON")
    for column in columns():
        before = outcome.resealed
        for batch in _batches(column, outcome):
            began = time.monotonic()
            with transaction.atomic():
                for pk, old, new in batch:
                    outcome.resealed += column.rows().filter(pk=pk, **{column.name: old}).update(**{column.name: new})
            time.sleep(time.monotonic() - began)  # SQLite's writers do not queue, so they need a gap
            progress(column, outcome.resealed - before)
    if sqlite and not connection.in_atomic_block:
        _pragma("wal_checkpoint(TRUNCATE)")
    return outcome


def _batches(column: Column, outcome: Outcome) -> Iterator[list[tuple[Any, bytes, bytes]]]:
    """Rows under another key, each with its value as it is and as it should be."""
    ring = keyring()
    stale = column.filled().exclude(header=ring.header).order_by("pk").values_list("pk", flat=True)
    ids = list(stale[:BATCH])
    while ids:
        batch, size = [], 0
        for pk in ids:
            old = bytes(column.rows().filter(pk=pk).values_list(column.name, flat=True).first() or b"")
            if not old or old.startswith(ring.header):
                continue
            try:
                batch.append((pk, old, ring.seal(ring.open(old))))
            except KeyringError:
                outcome.unreadable[str(column)] += 1
            if (size := size + len(old)) > BATCH_BYTES:
                yield batch
                batch, size = [], 0
        if batch:
            yield batch
        ids = list(stale.filter(pk__gt=ids[-1])[:BATCH])


def _pragma(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(f"PRAGMA {statement}")
