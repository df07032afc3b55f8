"""Write the whole installation to one file."""

import os
import signal
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from explorer.cli import CommandError, start_django
from explorer.operations.backup_file import MAGIC, BackupError, Closing


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the file to write, or - for standard output")
    parser.add_argument(
        "--with-key", action="store_true", help="put the key in too: whoever has the file can then read every secret"
    )


def run(options: Namespace) -> int:
    start_django(migrate=False, create=False)  # it is run before an upgrade, so it must not begin one
    from django.db import DatabaseError

    from explorer.operations.backup import back_up

    try:
        with _output(options.file) as file:
            closing = back_up(file, options.with_key)
    except BrokenPipeError:  # other commands take that for a reader who has seen enough
        raise CommandError("the backup is incomplete: its reader closed the pipe") from None
    except OSError as error:
        raise CommandError(f"no backup was made: {options.file}: {error.strerror}") from None
    except (BackupError, DatabaseError) as error:
        raise CommandError(f"no backup was made: {error}") from None
    report = sys.stderr if options.file == "-" else sys.stdout
    print(f"Backed up {contents(closing)}.", file=report)
    if options.with_key:
        print("The key is IN the file. Whoever has it can read every credential and secret.", file=report)
    else:
        print(f"The key is NOT in the file. Keep a copy apart: a restore needs {closing.keys}.", file=report)
    print(f"Head: {closing.head}", file=report)
    if closing.unreadable:
        print(f"dsx: warning: {closing.unreadable:,} values are damaged, or their key is missing", file=sys.stderr)
    return int(bool(closing.unreadable))


def contents(closing: Closing) -> str:
    tables = {
        "devices": "devices_device",
        "snapshots": "devices_snapshot",
        "decisions": "explorer_decision",
        "log entries": "explorer_logentry",
    }
    return ", ".join(f"{name}: {closing.counts.get(table, 0):,}" for name, table in tables.items())


@contextmanager
def _output(name: str) -> Iterator[IO[bytes]]:
    """A file gets its name only when it is whole and on the disk, so a failure leaves the last backup as it was."""
    if name == "-":
        if sys.stdout.isatty():
            raise CommandError("a backup is not for a terminal. Name a file, or pipe it on")
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    path = Path(name).resolve()
    if path.exists() and not _is_replaceable(path):
        raise CommandError(f"{name} exists and is not a backup, so it is left alone. Name another file, or -")
    try:
        descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=".dsx-backup-")
    except OSError as error:
        raise CommandError(f"{name} cannot be written: {error.strerror}") from None
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)  # or a time limit would leave the draft
    try:
        with open(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
        signal.signal(signal.SIGTERM, handler)


def _is_replaceable(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(MAGIC)) in (MAGIC, b"")
