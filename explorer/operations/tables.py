"""Tables as some set of migrations leaves them, and their values in a form that suits every database."""

import json
from collections.abc import Callable, Collection
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.migrations import Migration
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.state import ProjectState

Table = type[models.Model]


def plan(executor: MigrationExecutor, names: Collection[tuple[str, str]]) -> list[Migration]:
    """The migrations of those names, in order."""
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    return [migration for migration, _ in everything if (migration.app_label, migration.name) in names]


def of(migrations: list[Migration]) -> dict[str, Table]:
    """By name. Their models have no behaviour, so reading them hides no row."""
    state = ProjectState()
    for migration in migrations:
        migration.mutate_state(state, preserve=False)
    found = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in found if not model._meta.proxy}


def fields(table: Table) -> "dict[str, models.Field[Any, Any]]":
    return {str(field.column): field for field in table._meta.local_concrete_fields}


def writer(field: "models.Field[Any, Any]") -> Callable[[Any], Any]:
    """For values that are not null. Times go as ISO 8601 text, with their microseconds, which hashes cover."""
    if isinstance(field, models.JSONField):
        return json.dumps
    if isinstance(field, models.BinaryField):
        return bytes
    return lambda value: value if isinstance(value, int | float | str) else str(value)


def reader(field: "models.Field[Any, Any]") -> Callable[[Any], Any]:
    """The reverse of `writer`, as a parameter for this database."""
    parse: Callable[[Any], Any] = json.loads if isinstance(field, models.JSONField) else field.to_python
    database = connections[DEFAULT_DB_ALIAS]  # `connection` looks it up at every use
    return lambda value: field.get_db_prep_save(parse(value), database)


def last_id(table: Table) -> int:
    """The highest that was ever given out, or 0."""
    if not (field := table._meta.auto_field):
        return 0
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [table._meta.db_table])
        else:
            query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(query, [table._meta.db_table, field.column])
        return cursor.fetchone()[0] or 0


def set_last_id(table: Table, number: int) -> None:
    """Ids of deleted rows must not be given out again: the log and people's links name them."""
    name, field = table._meta.db_table, table._meta.auto_field
    if not field or not (number := max(number, models.QuerySet(table).aggregate(last=models.Max("pk"))["last"] or 0)):
        return
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [name, number])
        else:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [name, field.column, number])
