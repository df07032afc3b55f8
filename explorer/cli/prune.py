"""Remove old snapshots, and delete the stored content that nothing needs any more."""

from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from datetime import timedelta

from explorer.cli import CommandError, locks, start_django


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--days", type=int, metavar="N", help="of history to keep whole (DSX_KEEP_DAYS)")
    parser.add_argument("--dry-run", action="store_true", help="say what would go, and change nothing")
    parser.add_argument(
        "--now", action="store_true", help="delete unused content at once: the service and all imports are stopped"
    )


def run(options: Namespace) -> int:
    start_django(create=False)
    from django.conf import settings

    if options.days is not None and not 1 <= options.days <= settings.MOST_KEEP_DAYS:
        raise CommandError(f"--days must be a number from 1 to {settings.MOST_KEEP_DAYS}, not {options.days}")
    with locks.service_stopped("may be about to use what --now would delete") if options.now else nullcontext():
        if days := options.days or settings.KEEP_DAYS:
            _prune(days, options.dry_run)
        else:
            print("Every snapshot stays, since neither --days nor DSX_KEEP_DAYS is given.")
        _clean_up(options.now, options.dry_run)
    return 0


def _prune(days: int, dry_run: bool) -> None:
    from explorer.operations.retention import prune

    outcome = prune(days, dry_run)
    total = sum(outcome.removed.values())
    print(f"{'Would remove' if dry_run else 'Removed'} snapshots replaced over {days:,} days ago: {total:,}.")
    for name, count in outcome.removed.items():
        print(f"  {name}: {count:,}")
    if outcome.kept:
        print(f"Kept, though as old: {outcome.kept.total():,}.")
    for reason, count in outcome.kept.most_common():
        print(f"  {reason}: {count:,}")


def _clean_up(now: bool, dry_run: bool) -> None:
    from devices.blob_cleanup import GRACE, Unreadable, clean_up

    try:
        cleaned = clean_up(timedelta() if now else GRACE, dry_run)
    except Unreadable as error:
        raise CommandError(str(error)) from None
    verb = "Would delete, of content that is unused already," if dry_run else "Deleted unused content,"
    print(f"{verb} pieces: {cleaned.deleted:,}, bytes: {cleaned.bytes:,}.")
    if cleaned.waiting:
        print(f"Left until a prune finds them unused for {GRACE // timedelta(hours=1)} hours: {cleaned.waiting:,}.")
