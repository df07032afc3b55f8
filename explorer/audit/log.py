"""Writing to the audit log.

Call `record` inside the transaction of the change that it tells of, so that both are stored or neither. Call it last:
on PostgreSQL it holds the log's lock until the commit. Actions read `subject.verb`, as in `device.changed`.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from devices.models import Device, storable
from explorer.audit import actors, locks
from explorer.models import LogEntry, User
from explorer.models.log import GENESIS, entry_hash


class Head(NamedTuple):
    """The newest entry. Its hash vouches for all entries up to it, and for the snapshots and decisions in them."""

    number: int
    hash: str


def head() -> Head:
    return Head(*(LogEntry.objects.values_list("number", "hash").first() or (0, GENESIS)))


def record(who: Any, action: str, /, device: Device | None = None, **details: Any) -> LogEntry:
    """Add an entry. `who` is a request, a user, or None for whoever the running request, job or command acts for.

    Details are stored as given, so pass no secret. What JSON cannot hold is stored as text.
    """
    return append([draft(who, action, device, **details)])[0]


def record_once(period: timedelta, who: Any, action: str, /, device: Device | None = None, **details: Any) -> None:
    """Like `record`, unless the same caller did the same within the period. Then it takes no lock."""
    entry = draft(who, action, device, **details)
    same = {name: getattr(entry, name) for name in ("user_id", "device_id", "action", "token", "via", "address")}
    recent = LogEntry.objects.filter(**same, at__gt=timezone.now() - period)
    if not recent.exists():
        with _locked():
            if not recent.exists():
                append([entry])


def draft(who: Any, action: str, /, device: Device | None = None, **details: Any) -> LogEntry:
    """An entry as `record` would write it, to `append` together with others."""
    actor = actors.of_request(who) if hasattr(who, "META") else actors.current()
    user = who if isinstance(who, User) else actor.user or getattr(actor.request, "user", None)
    account = user if isinstance(user, User) else None
    return LogEntry(
        action=action,
        user_id=account.pk if account else None,
        username=storable(account.username if account else actor.name)[:200],
        token=storable(token_label(account) or actor.token)[:200],
        via=actor.via,
        address=storable(actor.address)[:100],
        request_id=actor.request_id,
        device_id=device.pk if device else None,
        device_name=device.name.partition("~")[0] if device else "",  # a removed device is read under an alias
        details=_plain(details),
    )


def append(drafts: Iterable[LogEntry]) -> list[LogEntry]:
    entries = list(drafts)
    if not entries:
        return entries
    with _locked():
        last, now = head(), timezone.now()
        for entry in entries:
            entry.number, entry.previous, entry.at = last.number + 1, last.hash, now
            entry.hash = entry_hash(entry)
            last = Head(entry.number, entry.hash)
        return LogEntry.objects.bulk_create(entries, batch_size=500)


@contextmanager
def _locked() -> Iterator[None]:
    with transaction.atomic(savepoint=False):
        locks.take(locks.LOG)
        yield


def token_label(user: User | None) -> str:
    token = user.token if user else None
    return f"#{token.pk} {getattr(token, 'name', '')}".strip() if token else ""


def _plain(value: object) -> Any:
    """JSON that every database gives back unchanged, or the hash would not hold. PostgreSQL rewrites some floats."""
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int):
        return int(value)
    if isinstance(value, Mapping):
        return {storable(str(key)): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=str)
    return value.isoformat() if isinstance(value, date | datetime) else storable(str(value))
