"""Hashes of decisions and comments. The log entry that tells of one carries its hash, and `verify` compares them."""

import hashlib
import json
from collections.abc import Iterable
from datetime import UTC
from typing import Any

from explorer.models import Comment, Decision

_FINDING = ("finding", "finding__device", "finding__path")
# By the key in an entry's details. A hash covers these fields for good, so add none.
CITED: dict[str, tuple[Any, tuple[str, ...]]] = {
    "decisions": (
        Decision,
        (
            *(*_FINDING, "verdict", "reason", "ticket", "expires_at", "by", "at", "seconded_by", "seconded_at"),
            *("system", "running", "values", "snapshot"),
        ),
    ),
    "comments": (Comment, (*_FINDING, "by", "at", "text")),
}
BATCH = 500


def hashes(kind: str, keys: Iterable[int]) -> dict[str, str]:
    """By id, of the rows as they are stored. Log them as `hashes={kind: ...}` after each write; the last one counts."""
    model, fields = CITED[kind]
    wanted, found = list(keys), {}
    for start in range(0, len(wanted), BATCH):
        for row in model.objects.filter(pk__in=wanted[start : start + BATCH]).values_list("pk", *fields):
            text = json.dumps(row, default=lambda moment: moment.astimezone(UTC).isoformat())
            found[str(row[0])] = hashlib.sha256(text.encode()).hexdigest()
    return found
