"""The hash by which reports and the audit log cite a snapshot."""

import hashlib
import json
from datetime import UTC
from typing import Any

# What was received, and how. Derived fields are left out, since a view may be computed again,
# and so is `changed_by`, which a late notification may add to.
RECORD = (
    "device_id",
    "replies",
    "sources",
    "capabilities",
    "with_defaults",
    "account",
    "advertises_immutability",
    "warnings",
)


def snapshot_hash(snapshot: Any) -> str:
    """Replies and modules enter by their keyed digests, so a published hash confirms no guess at a secret."""
    content = hashed_record(snapshot) | {"modules": snapshot.module_set.manifest}
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def hashed_record(snapshot: Any) -> dict[str, Any]:
    """What goes into the hash, bar the list of modules, which many snapshots share."""
    taken_at = snapshot.taken_at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    return {name: getattr(snapshot, name) for name in RECORD} | {"taken_at": taken_at}


def citation(snapshot: Any) -> dict[str, Any]:
    """What the audit log keeps of a snapshot, to tell later whether it was altered or removed."""
    cited = {
        "snapshot": snapshot.pk,
        "taken_at": snapshot.taken_at.isoformat(timespec="seconds"),
        "hash": snapshot.hash,
    }
    return cited | ({"changed_by": snapshot.changed_by} if snapshot.changed_by else {})
