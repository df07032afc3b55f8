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
        if not (fault := import_module("devices.storage_faults").describe(error)):
            raise
        print(f"dsx: {fault} ({_describe(error).strip()})", file=sys.stderr)
        return 2
    return status


def start_django(migrate: bool = True, create: bool = True) -> None:
    """Sets Django up, and unless told not to, brings the database up to date.

    Without `create`, a database that has no tables is refused: after a mistyped DSX_HOME, a new one would seem sound.
    """
    import django
    from django.conf import settings
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import call_command
    from django.db import DatabaseError, connection
    from django.db.migrations.executor import MigrationExecutor

    os.environ["DJANGO_SETTINGS_MODULE"] = "explorer.settings"
    os.umask(0o077)  # DSX_HOME may be a folder that others can read
    try:
        django.setup()
        with open(settings.HOME / "migrate.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if connection.vendor == "postgresql":  # other machines may be starting too
                connection.cursor().execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
            executor = MigrationExecutor(connection)
            if not (create or executor.loader.applied_migrations):
                raise CommandError("there is no installation here. Check DSX_HOME and DATABASE_URL")
            if migrate and executor.migration_plan(executor.loader.graph.leaf_nodes()):
                call_command("migrate", verbosity=0, skip_checks=True)
            if connection.vendor == "postgresql":
                connection.cursor().execute("SELECT pg_advisory_unlock(%s)", [MIGRATION_LOCK])
    except ImproperlyConfigured as error:
        raise CommandError(str(error)) from error
    except DatabaseError as error:
        raise CommandError(f"the database (DATABASE_URL, or else in DSX_HOME) cannot be used: {error}") from error
    import_module("explorer.audit.actors").act_for_shell()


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


def _describe(error: Exception) -> str:
    """The message, with control characters spelled out: it may quote a file, which must not steer the terminal."""
    message = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)
    return "\n".join(map(printable, message.split("\n")))
