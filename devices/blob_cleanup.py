"""Deleting the blobs that nothing points at, beside running writers.

A writer stores its blobs, or finds them there, some time before it commits the row that points at them. So a clean-up
only notes that a blob is unused, and a later one deletes it if that is still so. Storing it again clears the note.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import msgspec
from django.db import IntegrityError, transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Length
from django.utils import timezone

from devices import blobs
from devices.models import Baseline, Blob, Snapshot, StoredModuleSet, UpgradePreview, UploadedModules
from devices.stored_findings import StoredFindings
from devices.view_blocks import contents, fetch_many

GRACE = timedelta(hours=6)  # far longer than any writer takes from its first blob to its commit


class Unreadable(Exception):
    """A view or a list of findings cannot be read, so nobody can tell what it points at."""


class Cleaned(NamedTuple):
    deleted: int
    bytes: int
    waiting: int  # unused, but not yet for long enough


def clean_up(grace: timedelta = GRACE, dry_run: bool = False) -> Cleaned:
    """Raises Unreadable, and then changes nothing. Only with every writer stopped may `grace` be shorter."""
    began = timezone.now()
    rows = Blob.objects.values_list("digest", "base", "unused_since", Length("data"))
    stored = {digest: (base, since, size) for digest, base, since, size in rows.iterator()}
    used = in_use()
    for digest in list(used):
        while digest in stored and (digest := stored[digest][0] or "") and digest not in used:
            used.add(digest)

    unused = {digest: since for digest, (_, since, _) in stored.items() if digest not in used}
    due = [digest for digest, since in unused.items() if (since or began) <= began - grace]
    if not dry_run:
        _note([digest for digest, (_, since, _) in stored.items() if since and digest in used], None)
        _note([digest for digest, since in unused.items() if not since], timezone.now())
        due = _delete(due, began - grace if grace else timezone.now())
    return Cleaned(len(due), sum(stored[digest][2] for digest in due), len(unused) - len(due))


def in_use() -> set[str]:
    """All that rows point at, directly or through other blobs, bar the bases of deltas. A new holder belongs here."""
    used = derived_of(Snapshot.objects.all())
    for replies, capabilities in Snapshot.objects.order_by().values_list("replies", "capabilities").iterator():
        used.update(replies.values(), [capabilities])
    for manifest, index in StoredModuleSet.objects.values_list("manifest", "index").iterator(20):
        used.update(manifest["sources"], [index])
    for file, modules in UpgradePreview.objects.values_list("file", "modules"):
        used.update(modules, [file])
    used.update(*UploadedModules.objects.values_list("texts", flat=True))
    used.update(Baseline.objects.values_list("content", flat=True))
    return used - {""}


def derived_of(snapshots: QuerySet[Snapshot]) -> set[str]:
    """Raises Unreadable."""
    used, views, findings = set[str](), set[str](), set[str]()
    fields = ("changes", "view_root", "defaults_root", "findings_root", "system_seen", "conditional")
    for changes, view, defaults, found, *others in snapshots.order_by().values_list(*fields).iterator():
        used.update((summary["first"] for summary in changes.values()), others)
        views.update((view, defaults))
        findings.add(found)
    try:
        used.update(findings, *(StoredFindings(root).digests for root in findings - {""}))
        used.update(_blocks(views - {""}))
    except (*blobs.DAMAGE, msgspec.DecodeError) as error:
        raise Unreadable(
            f"No stored content was deleted, because a view cannot be read ({str(error).rstrip('.')}). "
            "Check the key, or run `dsx rebuild`."
        ) from error
    return used - {""}


def _blocks(roots: set[str]) -> set[str]:
    """A block that many views share is read once."""
    seen, level = set(roots), roots
    while level:
        blocks = (items for batch in _batches(level) for items in fetch_many(set(batch)).values())
        level = {digest for items in blocks for digest in contents(items)[1]} - seen
        seen |= level
    return seen


def _note(digests: list[str], since: datetime | None) -> None:
    for batch in _batches(digests):
        with transaction.atomic():
            Blob.objects.filter(digest__in=_locked(batch)).update(unused_since=since)


def _delete(digests: list[str], unused_by: datetime) -> list[str]:
    """Deltas go before their bases, and a base stays if a delta has just been put on it. Returns those deleted."""
    free = Q(~Exists(Blob.objects.filter(base=OuterRef("pk"))), unused_since__lte=unused_by)
    left = set(digests)
    while True:
        before = len(left)
        for batch in _batches(left):
            with suppress(IntegrityError):  # on PostgreSQL, that delta may show only at the commit
                with transaction.atomic():
                    gone = _locked(batch, free)
                    Blob.objects.filter(digest__in=gone).delete()
                left.difference_update(gone)
        if len(left) == before:
            return [digest for digest in digests if digest not in left]


def _locked(digests: list[str], *conditions: Q) -> list[str]:
    """One that a writer holds is left for the next clean-up, so the two never wait for each other in a circle."""
    rows = Blob.objects.filter(*conditions, digest__in=digests).select_for_update(skip_locked=True)
    return list(rows.values_list("digest", flat=True))


def _batches(digests: Iterable[str]) -> Iterator[list[str]]:
    names = sorted(digests)
    return (names[start : start + blobs.BATCH] for start in range(0, len(names), blobs.BATCH))
