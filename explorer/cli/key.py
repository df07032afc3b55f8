"""Changes the key that encrypts what is stored. docs/security.md has the steps."""

import argparse
import fcntl
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import TYPE_CHECKING

from devices import keys
from explorer.cli import CommandError, locks, start_django
from explorer.cli.output import show_step, warn

if TYPE_CHECKING:
    from devices.sealed import Outcome

# A request that read a value before it was sealed again may yet write it back. None runs longer than this.
SETTLING = timedelta(minutes=2)
SERVED_WITH = "serve.keys"  # in DSX_HOME: where the running `dsx serve` has its keys from


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", dest="action", required=True)
    actions.add_parser("status", help="list the keys, and how many values each has sealed")
    actions.add_parser("rotate", help="seal everything again with a new key, or finish doing so")
    retire = actions.add_parser("retire", help="drop the old keys, if nothing needs them")
    retire.add_argument("--now", action="store_true", help="do not wait after a rotation: the service is stopped")
    actions.add_parser("new", help="print a random key, to append to DSX_KEY or DSX_KEY_FILE")


def run(options: argparse.Namespace) -> int:
    if options.action == "new":
        print(keys.new_key())
        return 0
    start_django(create=False, any_keys=options.action == "status")
    if options.action == "status":
        return _status()
    with locks.alone("key.lock", "another `dsx key` is running"):
        if _service_has_other_keys():
            raise CommandError(
                "the running `dsx serve` has other keys than this command, and could not read what it seals. "
                "Give both the same DSX_KEY or DSX_KEY_FILE, and restart the service"
            )
        return _rotate() if options.action == "rotate" else _retire(options.now)


def _status() -> int:
    from devices import sealed

    counts, (*old, current) = sealed.census(), keys.keyring().ids
    standings = dict.fromkeys(counts, "MISSING") | dict.fromkeys(old, "old") | {current: "current"}
    for key, standing in standings.items():
        print(f"{key}  {standing:8} {counts[key]:,} values")
    print(f"{keys.keyring().naming_id}  naming")
    return int("MISSING" in standings.values())


def _rotate() -> int:
    from devices import sealed
    from explorer.audit import log

    *old, _ = keys.keyring().ids
    unfinished = any(map(sealed.census().get, old))
    if not unfinished and keys.own_file():
        keys.add_key()
        log.record(None, "key.added", key=keys.keyring().ids[-1])
    elif not old:
        raise CommandError(
            "DSX_KEY or DSX_KEY_FILE holds no new key. Append a comma and the output of `dsx key new` for every "
            "process, restart those that use DSX_KEY, and run this again"
        )
    print(f"{'Going on to seal' if unfinished else 'Sealing'} with key {keys.keyring().ids[-1]}.", flush=True)
    outcome = _reseal()
    log.record(None, "key.rotated", key=keys.keyring().ids[-1], values=outcome.resealed)
    print(f"{outcome.resealed:,} values were sealed again. Back up the keys; `dsx key retire` drops the old ones.")
    return int(bool(outcome.unreadable))


def _retire(now: bool) -> int:
    from django.utils import timezone

    from explorer.audit import log
    from explorer.models import LogEntry

    *old, current = keys.keyring().ids
    if not old:
        print(f"There is no old key. {current} is the only one.")
        return 0
    if late := _reseal().resealed:
        log.record(None, "key.rotated", key=current, values=late)
    rotations = LogEntry.objects.filter(action__in=("key.added", "key.rotated"))
    last = rotations.order_by("-number").values_list("at", flat=True).first()
    if last and not now and (left := last + SETTLING - timezone.now()) > timedelta():
        raise CommandError(
            f"work that began before the rotation may still store something under an old key. Try again in "
            f"{math.ceil(left.total_seconds())} seconds, or stop the service and add --now"
        )
    if not keys.own_file():
        print("Nothing needs the old keys. Keep only the first and the last in DSX_KEY or DSX_KEY_FILE.")
        return 0
    keys.drop_old_keys()
    log.record(None, "key.retired", keys=old)
    print(f"Dropped {', '.join(old)}. Backups from before the rotation need the key file of their time.")
    return 0


def _reseal() -> "Outcome":
    from devices import sealed

    outcome = sealed.reseal(lambda column, count: show_step(f"{column}: {count:,}"))
    for column, count in outcome.unreadable.items():
        warn(f"{count:,} values in {column} are damaged, or their key is missing")
    return outcome


def _service_has_other_keys() -> bool:
    note = keys.home() / SERVED_WITH
    if not note.exists():
        return False
    with note.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return file.read() != keys.source()
    return False


@contextmanager
def serving() -> Iterator[None]:
    """Tells `dsx key`, for as long as the service runs, which keys it reads."""
    with (keys.home() / SERVED_WITH).open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.write(keys.source())
        file.flush()
        yield
