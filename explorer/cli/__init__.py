"""The dsx command. Only the module of the chosen command is imported, so those that read files start without Django."""

import argparse
import fcntl
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from explorer.cli.output import printable, until_reader_leaves
from yang.errors import YangError

# name: (module with configure(parser) and run(options), summary)
COMMANDS = {
    "view": ("view", "show datastores from files side by side"),
    "check": ("check", "list the findings in datastores from files"),
    "try-edit": ("try_edit", "see what an edit would do, on a copy of <running> from files"),
    "diff": ("diff", "list what differs between two datastore files"),
    "serve": ("serve", "run the web server, broker, workers and scheduler"),
    "run": ("run", "run one part of the service: web, scheduler, poll, compute, alerts or listener"),
    "import": ("importing", "store files, or a folder or git history of dumps, as snapshots"),
    "inventory": ("inventory", "add and update devices from CSV or Oxidized's router.db"),
    "simulate": ("simulate", "run simulated devices on loopback"),
    "doctor": ("doctor", "check the installation, and say what to do about each fault"),
    "verify": ("verify", "check the audit log, the snapshots and the decisions, and print the log's head"),
    "backup": ("backup", "write the whole installation to one file, beside a running service"),
    "restore": ("restore", "fill an empty SQLite or PostgreSQL database from a backup"),
    "prune": ("prune", "remove old snapshots that no decision rests on, and delete unused content"),
    "rebuild": ("rebuild", "make views, findings, the register and the search index again from the record"),
    "key": ("key", "rotate the key that encrypts what is stored"),
    "token": ("token", "print a new API token, creating its user if needed"),
}
MIGRATION_LOCK = int.from_bytes(b"dsx-migr")
UNUSABLE = "the database (DATABASE_URL, or else in DSX_HOME) cannot be used"


class CommandError(Exception):
    """A command cannot go on, for a reason that the user can mend."""


def main(arguments: Sequence[str] | None = None) -> int:
    if not sys.warnoptions:  # libraries' warnings are meant for developers
        warnings.simplefilter("ignore")
    if isinstance(sys.stdout, io.TextIOWrapper):  # device data is any Unicode, whatever the locale can write
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        options = _parse(sys.argv[1:] if arguments is None else arguments)  # its imports read the limits' settings
        status = 0
        with until_reader_leaves():
            status = options.run(options)
    except KeyboardInterrupt:
        return 130
    except (CommandError, YangError, OSError) as error:
        print(f"dsx: {_describe(error)}", file=sys.stderr)
        return 2
    except Exception as error:
        if not (fault := _stored_fault(error)):
            raise
        print(f"dsx: {fault}", file=sys.stderr)
        return 2
    return status


def start_django(migrate: bool = True, create: bool = True, any_keys: bool = False) -> None:
    """Sets Django up. With `migrate`, it brings the database up to date, and checks that the keys are its own.

    Without `create`, a missing key or a database that has no tables is refused: after a mistyped DSX_HOME, a new
    one would seem sound.
    """
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.db import DatabaseError

    from devices import keys

    os.environ["DJANGO_SETTINGS_MODULE"] = "explorer.settings"
    os.umask(0o077)  # DSX_HOME may be a folder that others can read
    try:
        own = keys.own_file()
    except (OSError, RuntimeError) as error:  # the latter for an unknown ~user
        raise CommandError(f"DSX_HOME must be a folder that this user can write to: {_describe(error)}") from None
    if own and not create and not own.exists():  # loading the settings would make one
        raise CommandError(
            f"there is no installation here, or it has lost its key: {own} does not exist. "
            "Check DSX_HOME and DSX_KEY, or put back your copy of the key"
        )
    try:
        django.setup()
        _open_database(migrate, create)
        if migrate and not any_keys and (objection := import_module("explorer.operations.key_check").objection()):
            raise CommandError(objection)
    except ImproperlyConfigured as error:
        raise CommandError(str(error)) from error
    except DatabaseError as error:
        raise CommandError(f"{UNUSABLE}: {str(error).strip()}") from error
    import_module("explorer.audit.actors").act_for_shell()


def _open_database(migrate: bool, create: bool) -> None:
    from django.conf import settings
    from django.core.management import call_command
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    with open(settings.HOME / "migrate.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if connection.vendor == "postgresql":  # other machines may be starting too
            connection.cursor().execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        executor = MigrationExecutor(connection)
        applied, known = executor.loader.applied_migrations.keys(), executor.loader.graph
        if not (create or applied):
            raise CommandError("there is no installation here. Check DSX_HOME and DATABASE_URL")
        # This release would not know all that points at stored content, and so might delete it.
        if unknown := applied - known.nodes.keys():
            raise CommandError(
                f"a later release has migrated the database ({'.'.join(max(unknown))}). Install that release, "
                "or restore a backup from before it into an empty database"
            )
        if migrate and executor.migration_plan(known.leaf_nodes()):
            call_command("migrate", verbosity=0, skip_checks=True)
        if connection.vendor == "postgresql":
            connection.cursor().execute("SELECT pg_advisory_unlock(%s)", [MIGRATION_LOCK])


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="dsx", description="Explore the datastores of network devices.")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name in arguments[:1]:
            module = import_module(f"explorer.cli.{module_name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(arguments)


def _stored_fault(error: Exception) -> str:
    """What is wrong with the database or the keys, or nothing if the error is of another kind."""
    from django.db import Error as DatabaseError

    from devices import keys, storage_faults

    cause = _describe(error).strip().partition("\n")[0]  # the rest may quote a row
    if fault := storage_faults.describe(error):
        return f"{fault} ({cause})"
    if isinstance(error, DatabaseError):
        return f"{UNUSABLE}: {cause}"
    return cause if isinstance(error, keys.KeyringError) else ""


def _describe(error: Exception) -> str:
    """The message, with control characters spelled out: it may quote a file, which must not steer the terminal."""
    message = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)
    return "\n".join(map(printable, message.split("\n")))
