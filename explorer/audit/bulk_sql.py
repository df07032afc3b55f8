"""Writing many rows with one prepared statement. The ORM's bulk methods spend ten times as long building theirs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import DateTimeField, Field, Model
from django.db.models.expressions import RawSQL

Rows = Sequence[Sequence[Any]]

_CACHE_KIB = 64_000


@contextmanager
def large_cache() -> Iterator[None]:
    """In SQLite's usual 2 MB, a large transaction writes out and reads back the same pages again and again."""
    if connection.vendor != "sqlite" or connection.in_atomic_block:
        yield
        return
    with connection.cursor() as cursor:
        [usual] = cursor.execute("PRAGMA cache_size").fetchone()
        cursor.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
    try:
        yield
    finally:
        with connection.cursor() as cursor:
            cursor.execute(f"PRAGMA cache_size = {usual}")


def listed(values: Sequence[str]) -> RawSQL | Sequence[str]:
    """For an `in` lookup, which would otherwise examine and convert each value."""
    return RawSQL(", ".join(["%s"] * len(values)), values) if values else values


def insert(model: type[Model], names: Sequence[str], rows: Rows) -> None:
    """Fields that are not named get their defaults."""
    fields = _fields(model, names)
    others = [field for field in model._meta.fields if field not in fields and not field.primary_key]
    defaults = [field.get_db_prep_save(field.get_default(), connection) for field in others]
    columns = [_column(field) for field in (*fields, *others)]
    sql = f"INSERT INTO {_table(model)} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))})"
    _run(sql, fields, [[*row, *defaults] for row in rows])


def update(model: type[Model], names: Sequence[str], rows: Rows) -> None:
    """Each row ends with its id."""
    fields = _fields(model, names)
    assignments = ", ".join(f"{_column(field)} = %s" for field in fields)
    _run(f"UPDATE {_table(model)} SET {assignments} WHERE id = %s", fields, [list(row) for row in rows])


def _run(sql: str, fields: "list[Field[Any, Any]]", rows: list[list[Any]]) -> None:
    if not rows:
        return
    adapt = cache(connection.ops.adapt_datetimefield_value)
    for index in [index for index, field in enumerate(fields) if isinstance(field, DateTimeField)]:
        for row in rows:
            row[index] = adapt(row[index])
    with connection.cursor() as cursor:
        cursor.executemany(sql, rows)


def _fields(model: type[Model], names: Sequence[str]) -> "list[Field[Any, Any]]":
    by_name = {field.attname: field for field in model._meta.fields}
    return [by_name[name] for name in names]


def _column(field: "Field[Any, Any]") -> str:
    return connection.ops.quote_name(str(field.column))


def _table(model: type[Model]) -> str:
    return connection.ops.quote_name(model._meta.db_table)
