"""Who made the change that a snapshot shows, as far as the device says."""

import html
import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import QuerySet

from devices import blobs
from devices.capture import quote
from devices.happenings import tell
from devices.models import ChangeNotice, Device, Snapshot

LATE = timedelta(seconds=5)  # how long a notification may trail the poll that saw its change
_COMMIT = re.compile(rb"""junos:commit-(user|seconds)"?\s*[=:]\s*(?:"([^"]*)"|'([^']*)')""")
_ROOT = re.compile(rb'<configuration\s[^>]*>|"configuration"\s*:\s*\{\s*"@"\s*:\s*\{[^}]*\}')


def join(users: Iterable[str]) -> str:
    return quote(", ".join(dict.fromkeys(filter(None, users))), 490)


def notices(device: Device, poll_start: datetime) -> QuerySet[ChangeNotice]:
    """Those whose changes a poll that began then has seen."""
    return ChangeNotice.objects.filter(device=device, received_at__lte=poll_start).order_by("received_at", "pk")


def settle(device: Device, used: list[ChangeNotice], changed: bool) -> None:
    """Forget the notices of a finished poll. If it found nothing new, the poll before may have beaten them to it."""
    if used and not changed and (newest := device.snapshots.first()):
        late = (notice.user for notice in used if notice.received_at <= newest.taken_at + LATE)
        if (users := join([*newest.changed_by.split(", "), *late])) != newest.changed_by:
            with transaction.atomic():
                Snapshot.objects.filter(pk=newest.pk).update(changed_by=users)
                tell("snapshot.attributed", device, snapshot=newest.pk, changed_by=users)
    if used:
        ChangeNotice.objects.filter(pk__in=[notice.pk for notice in used]).delete()


def committer(device: Device, running: bytes, taken_at: datetime | None) -> str:
    """The user of Junos's last commit, unless the snapshot before already shows that commit."""
    if not (commit := _commit(running)):
        return ""
    earlier = Snapshot.objects.filter(device_id=device.pk)
    before = (earlier.filter(taken_at__lte=taken_at) if taken_at else earlier).first()
    digest = before.replies.get("running") if before and b"seconds" in commit else None
    try:
        if digest and _commit(blobs.get(digest)) == commit:
            return ""
    except blobs.DAMAGE:  # it must not cost the new snapshot, and the commit may be an old one
        return ""
    return quote(html.unescape(commit.get(b"user", b"").decode(errors="replace")), 100)


def _commit(running: bytes) -> dict[bytes, bytes]:
    root = _ROOT.search(running, 0, 2**13)
    return {name: double or single for name, double, single in _COMMIT.findall(root[0])} if root else {}
