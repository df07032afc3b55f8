"""Loading a backup into an empty database, in one transaction.

The tables are made as the backup's migrations left them, so that any later release can migrate on from there.
"""

from collections.abc import Callable, Iterable

from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from explorer.operations import tables
from explorer.operations.backup_file import BackupError, Closing, Opening, Rows

BOOKKEEPING = ("django_migrations", "django_content_type", "auth_permission")  # filled by migrating alone


def restore(opening: Opening, closing: Closing, content: Iterable[Rows], before_commit: Callable[[], None]) -> None:
    executor = MigrationExecutor(connection)
    if unknown := sorted(set(opening.migrations) - executor.loader.graph.nodes.keys()):
        raise BackupError(
            f"the backup is of a later release, {opening.release}: it has the migration {'.'.join(unknown[0])}. "
            "Install that release"
        )
    migrations = tables.plan(executor, opening.migrations)
    found = tables.of(migrations)
    # SQLite alters tables only with its checks off, and cannot turn them off inside a transaction.
    with connection.constraint_checks_disabled(), transaction.atomic():
        _drop_unused_tables()
        MigrationExecutor(connection).migrate([], plan=[(migration, False) for migration in migrations])
        if connection.vendor == "postgresql":  # adding a foreign key makes it immediate for the transaction
            connection.cursor().execute("SET CONSTRAINTS ALL DEFERRED")
        for rows in content:
            _insert(found, rows)
        connection.check_constraints()
        for name, table in found.items():
            tables.set_last_id(table, closing.sequences.get(name, 0))
        before_commit()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":  # or its first queries would be planned for empty tables
            cursor.execute("ANALYZE")


def _drop_unused_tables() -> None:
    """Any command makes the tables, so having them is no sign of use. Having a row, or another's table, is."""
    present = connection.introspection.table_names()
    ours = {*connection.introspection.django_table_names(), *BOOKKEEPING}
    quote, postgresql = connection.ops.quote_name, connection.vendor == "postgresql"
    with connection.cursor() as cursor:

        def filled(name: str) -> bool:
            if postgresql:  # nobody may add a row between this look and the drop
                cursor.execute(f"LOCK TABLE {quote(name)} IN SHARE MODE")
            cursor.execute(f"SELECT 1 FROM {quote(name)} LIMIT 1")
            return cursor.fetchone() is not None

        if used := next((n for n in present if n not in ours or (n not in BOOKKEEPING and filled(n))), None):
            raise BackupError(
                f"the database is not empty (see its table {used}), and a restore overwrites nothing. "
                "Name a new DSX_HOME, or an empty database in DATABASE_URL"
            )
        for name in present:
            cursor.execute(f"DROP TABLE {quote(name)}{' CASCADE' * postgresql}")


def _insert(found: dict[str, tables.Table], rows: Rows) -> None:
    """By SQL, since a model would stamp new times on its rows."""
    fields = tables.fields(found[rows.table]) if rows.table in found else {}
    if fields.keys() != set(rows.columns):
        raise BackupError(f"the table {rows.table} in the backup is not as this release's migrations make it")
    readers, quote = [tables.reader(fields[column]) for column in rows.columns], connection.ops.quote_name
    columns, places = ", ".join(map(quote, rows.columns)), ", ".join(["%s"] * len(rows.columns))
    values = [
        [None if value is None else read(value) for read, value in zip(readers, row, strict=True)] for row in rows.rows
    ]
    try:
        with connection.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {quote(rows.table)} ({columns}) VALUES ({places})", values)
    except DatabaseError as error:
        cause = str(error).partition("\n")[0]  # the rest quotes the row
        raise BackupError(
            f"nothing was restored, because the database refused a row of {rows.table}: {cause}"
        ) from None
