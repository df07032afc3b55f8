"""What a snapshot's view owes to the snapshots before it: changes of the system, and the nodes that come and go."""

from typing import NamedTuple

import msgspec

from devices import blobs
from devices.models import Snapshot
from devices.snapshot_views import view_of
from yang.changes import system_changes
from yang.findings import SEVERITIES, Finding
from yang.fingerprint import fingerprint
from yang.view import View


class History(NamedTuple):
    system_digest: str
    findings: list[Finding]
    conditional: set[str]  # the paths of system nodes that were ever seen to come or go (system-config section 2.2)


def look_back(snapshot: Snapshot, view: View) -> History:
    """Compare with the last snapshot that has a view. That one is read only if the system or a flag has changed."""
    supplied = {name: tree for name, tree in view.trees.items() if name == "system" or name in view.flagged}
    digest = blobs.digest(bytes([view.knows_immutability]) + fingerprint(supplied))
    previous = snapshot.earlier().viewable().first()
    if previous is None:
        return History(digest, [], set())
    conditional = conditional_paths(previous)
    if previous.system_digest == digest:
        return History(digest, [], conditional)
    try:
        before = view_of(previous)
    except blobs.UNREADABLE:  # failing would do so for every later snapshot too, since all look back at this one
        comparable = previous.system_source == view.source and not view.baseline
        return History(digest, [_unknown_change(previous)] if comparable else [], conditional)
    changes = system_changes(before, view)
    return History(digest, changes.findings, conditional | changes.appeared | changes.vanished)


def _unknown_change(previous: Snapshot) -> Finding:
    message = f"What the system changed is unknown, because snapshot {previous.pk} can no longer be read."
    return Finding("system-changed", SEVERITIES["system-changed"], "/", message, "/")


def store_paths(paths: set[str]) -> str:
    return blobs.put(msgspec.msgpack.encode(sorted(paths)), derived=True) if paths else ""


def conditional_paths(snapshot: Snapshot) -> set[str]:
    return msgspec.msgpack.decode(blobs.get(snapshot.conditional), type=set[str]) if snapshot.conditional else set()
