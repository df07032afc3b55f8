"""A snapshot's counts. One that the snapshot cannot tell is None, and is shown as unknown."""

from devices.models import Snapshot

MARKS = {
    "override": "Overrides",
    "addition": "Additions",
    "immutable": "Immutable",
    "error": "Errors",
    "not-applied": "Not applied",
    "conditional": "Conditional",
    "invalid": "Invalid",
    "unmodelled": "Unmodelled",
    "inferred": "Inferred",
    "displaced": "Displaced",
    "inactive": "Inactive",
    "copy": "Copies",
    "system": "System only",
    "client": "Client only",
    "shared": "In both",
    "device": "Device only",
}


def summary(snapshot: Snapshot) -> dict[str, int | None]:
    counts = {mark: snapshot.counts.get(mark, 0) for mark in (*MARKS, "nodes")}
    counts.update(error=snapshot.finding_counts.get("error", 0))  # a node may have several
    if "operational" not in snapshot.replies and not counts["not-applied"]:
        counts["not-applied"] = None
    if "system" not in snapshot.replies:
        counts.update(override=None, addition=None)
    if not snapshot.advertises_immutability and not counts["immutable"]:
        counts.update(immutable=None)
    return counts
