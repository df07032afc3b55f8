"""Triggers by which the database itself refuses to change or remove an entry of the log."""

from typing import Any

TABLE = "explorer_logentry"
_ABORT = "BEGIN SELECT RAISE(ABORT, 'The log is append-only.'); END"
_TAKEN = f"SELECT 1 FROM {TABLE} WHERE number = NEW.number OR hash = NEW.hash OR previous = NEW.previous"
_FUNCTION = (
    "CREATE OR REPLACE FUNCTION log_refuse() RETURNS trigger LANGUAGE plpgsql AS "
    "$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'The log is append-only.'; END $$"
)
_TRIGGERS = {
    "sqlite": {
        "log_no_update": f"BEFORE UPDATE ON {TABLE} {_ABORT}",
        "log_no_delete": f"BEFORE DELETE ON {TABLE} {_ABORT}",
        # INSERT OR REPLACE deletes without firing the trigger above.
        "log_no_replace": f"BEFORE INSERT ON {TABLE} WHEN EXISTS ({_TAKEN}) {_ABORT}",
    },
    "postgresql": {"log_no_change": f"BEFORE UPDATE OR DELETE OR TRUNCATE ON {TABLE} EXECUTE FUNCTION log_refuse()"},
}
_PRESENT = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = %s",
    "postgresql": "SELECT tgname FROM pg_trigger WHERE tgrelid = %s::regclass AND tgenabled IN ('O', 'A')",
}


def missing(connection: Any) -> list[str]:
    with connection.cursor() as cursor:
        cursor.execute(_PRESENT[connection.vendor], [TABLE])
        return sorted(_TRIGGERS[connection.vendor].keys() - {name for (name,) in cursor.fetchall()})


def install(connection: Any) -> None:
    """SQLite drops a table's triggers when a migration alters it, so such a migration must call this again."""
    remove(connection)
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(_FUNCTION)
        for name, definition in _TRIGGERS[connection.vendor].items():
            cursor.execute(f"CREATE TRIGGER {name} {definition}")


def remove(connection: Any) -> None:
    table = f" ON {TABLE}" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in _TRIGGERS[connection.vendor]:
            cursor.execute(f"DROP TRIGGER IF EXISTS {name}{table}")
