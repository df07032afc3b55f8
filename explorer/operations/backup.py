"""Reading the whole database as it was at one instant. It writes nothing there, and holds up no writer."""

from collections import Counter
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from typing import IO, Any

from django.db import connection, models
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from devices import blobs, keys
from explorer.audit import log
from explorer.operations import backup_file, tables
from explorer.operations.backup_file import BackupError, Closing, Frame, Opening, Rows

LEFT_OUT = ("django_session",)  # a session's id would sign in whoever reads the file
FRAME_ROWS, FRAME_BYTES = 2000, 4 * 2**20


def back_up(file: IO[bytes], with_key: bool = False) -> Closing:
    with _one_instant(), closing(_frames(with_key)) as frames:
        return backup_file.write(file, frames)


@contextmanager
def _one_instant() -> Iterator[None]:
    """Not `atomic`, which on SQLite takes the write lock."""
    sqlite = connection.vendor == "sqlite"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED" if sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _frames(with_key: bool) -> Generator[Frame, None, None]:
    executor = MigrationExecutor(connection)
    applied = sorted(executor.loader.applied_migrations)
    found = tables.of(tables.plan(executor, applied))
    key = keys.text()
    ring = keys.Keyring(key)
    if not blobs.keys_fit():  # the backup would name the wrong key, and so could never be restored
        raise _wrong_keys()
    yield Opening(timezone.now(), version("datastore-explorer"), applied, key if with_key else "")

    counts, sealed = Counter[str](), Counter[str]()
    for name in sorted(found.keys() - LEFT_OUT):
        for rows in _read(found[name], sealed):
            counts[name] += len(rows)
            yield Rows(name, list(tables.fields(found[name])), rows)
    # A damaged value seems to have a key of its own. It must not make the backup ask for a key that never was.
    needed = [one for one in ring.ids if one in sealed] or ring.ids[-1:]
    unreadable = sealed.total() - sum(sealed[one] for one in needed)
    if unreadable and unreadable == sealed.total():
        raise _wrong_keys()
    sequences = {name: last for name, table in found.items() if (last := tables.last_id(table))}
    yield Closing(dict(counts), sequences, ring.naming_id, needed, unreadable, log.head().hash)


def _read(table: tables.Table, sealed: Counter[str]) -> Iterator[list[list[Any]]]:
    """Runs of rows. It counts the binary values, which are all sealed, by their key."""
    fields = list(tables.fields(table).values())
    writers = [tables.writer(field) for field in fields]
    binary = any(isinstance(field, models.BinaryField) for field in fields)
    stored: models.QuerySet[Any] = models.QuerySet(table).order_by().values_list(*(field.attname for field in fields))
    run, size = [], 0
    for values in stored.iterator(20 if binary else 500):
        run.append([None if value is None else write(value) for write, value in zip(writers, values, strict=True)])
        size += sum(len(value) for value in run[-1] if isinstance(value, str | bytes))
        sealed.update(keys.key_id(value) for value in run[-1] if value and isinstance(value, bytes))
        if len(run) == FRAME_ROWS or size > FRAME_BYTES:
            yield run
            run, size = [], 0
    if run:
        yield run


def _wrong_keys() -> BackupError:
    return BackupError(
        "the keys do not open this database. Give this command the service's DSX_HOME, DSX_KEY or DSX_KEY_FILE"
    )
