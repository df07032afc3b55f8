"""Hashes of what reviewers wrote. The log entry that tells of a row carries its hash, and `verify` compares them."""

import hashlib
import json
from collections.abc import Iterable
from datetime import UTC
from typing import Any, NamedTuple

from django.db.models import Q

from explorer.models import Comment, Decision, LogEntry, Withdrawal

BATCH = 500


class Cited(NamedTuple):
    model: Any
    key: str  # the field that identifies a row
    detail: str  # where an entry has that key
    fields: tuple[str, ...]  # stored hashes cover these for good, so add none
    only: Q = Q()


_FINDING = ("finding", "finding__device", "finding__path")
_RULING = ("verdict", "reason", "ticket", "expires_at", "by", "at", "system", "running", "values", "snapshot")
# Each is hashed once. Were a decision hashed again on confirmation, that would bless whatever was altered before.
CITED = {
    "decision": Cited(Decision, "pk", "decision", (*_FINDING, *_RULING)),
    "confirmation": Cited(
        Decision, "pk", "decision", ("seconded_by", "seconded_at"), ~Q(seconded_by=None, seconded_at=None)
    ),
    "withdrawal": Cited(Withdrawal, "decision_id", "decision", ("by", "at", "reason")),
    "comment": Cited(Comment, "pk", "comment", (*_FINDING, "by", "at", "text")),
}


def cite(kind: str, drafts: Iterable[LogEntry]) -> list[LogEntry]:
    """Give each draft the hash of the row that it tells of, which must be stored by now."""
    entries, detail = list(drafts), CITED[kind].detail
    found = hashes(kind, [entry.details[detail] for entry in entries])
    for entry in entries:
        entry.details[f"{kind}_hash"] = found[entry.details[detail]]
    return entries


def hashes(kind: str, keys: list[int] | None = None) -> dict[int, str]:
    """Of the rows with those keys, or else of all."""
    cited, found = CITED[kind], {}
    rows = cited.model.objects.filter(cited.only).order_by()
    keys = list(rows.values_list(cited.key, flat=True)) if keys is None else keys
    for start in range(0, len(keys), BATCH):
        for row in rows.filter(**{f"{cited.key}__in": keys[start : start + BATCH]}).values_list(
            cited.key, *cited.fields
        ):
            text = json.dumps(row, default=lambda moment: moment.astimezone(UTC).isoformat())
            found[row[0]] = hashlib.sha256(text.encode()).hexdigest()
    return found
