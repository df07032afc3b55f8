"""Fill an empty installation from a backup."""

import os
import shutil
import sys
import tempfile
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from devices import keys
from explorer.cli import CommandError, start_django
from explorer.cli.backup import contents
from explorer.operations import backup_file
from explorer.operations.backup_file import BackupError, Closing, Opening


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="what `dsx backup` wrote, or - for standard input")
    parser.add_argument("--check", action="store_true", help="only check the file, and say what it holds and needs")


def run(options: Namespace) -> int:
    name = "standard input" if options.file == "-" else options.file
    try:
        with _seekable(options.file) as file:
            opening, closing = backup_file.check(file, name)
            if not options.check:
                _restore(file, name, opening, closing)
    except (BackupError, keys.KeyringError) as error:
        raise CommandError(str(error)) from None
    about = f"the backup of {opening.made_at:%Y-%m-%d %H:%M:%S} UTC, by release {opening.release} ({contents(closing)})"
    if options.check:
        print(f"Intact: {about}.")
        print(f"It needs {closing.keys}, which it {'holds' if opening.key else 'does not hold'}.")
    else:
        print(f"Restored {about}.")
        print("Check it with `dsx verify`. Once started, the service polls the devices and sends alerts.")
    print(f"Head: {closing.head}")
    return 0


def _restore(file: IO[bytes], name: str, opening: Opening, closing: Closing) -> None:
    new_key = _key_to_install(opening, closing)
    if new_key:  # or Django's settings would make a key of their own
        os.environ["DSX_KEY"] = new_key
    start_django(migrate=False)
    from django.db import DatabaseError

    from explorer.operations.restore import restore

    def install_key() -> None:
        if new_key:
            keys.install(new_key)

    try:
        restore(opening, closing, backup_file.rows(file, name), before_commit=install_key)
    except DatabaseError as error:
        raise CommandError(f"nothing was restored: {error}") from None
    start_django()  # migrates on, if the backup is of an earlier release


def _key_to_install(opening: Opening, closing: Closing) -> str:
    """The backup's own, if there is none here yet. One that is here is never replaced: it may guard other data."""
    own = keys.own_file()
    if own and not own.exists():
        if opening.key:
            return opening.key
        raise BackupError(
            f"the backup does not hold its key, and there is none here. It needs {closing.keys}. "
            f"Copy the file 'key' of its time to {own}, or set DSX_KEY or DSX_KEY_FILE"
        )
    ring = keys.keyring()
    if not closing.opens_with(ring):
        way = (
            "Move the key here away to use the backup's own" if opening.key else "Put the key of its time in its place"
        )
        raise BackupError(
            f"wrong key. The backup needs {closing.keys}, and {own or 'DSX_KEY or DSX_KEY_FILE'} holds "
            f"naming key {ring.naming_id} and encryption key {', '.join(ring.ids)}. {way}"
        )
    return ""


@contextmanager
def _seekable(name: str) -> Iterator[IO[bytes]]:
    """The file is read twice, first to check it. So a pipe is copied, to a file without a name in DSX_HOME."""
    with ExitStack() as stack:
        file: IO[bytes] = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
        if file.isatty():
            raise CommandError("name a backup, or pipe one in")
        if not file.seekable():
            pipe, file = file, stack.enter_context(tempfile.TemporaryFile(dir=keys.home()))
            shutil.copyfileobj(pipe, file)
        yield file
