"""The snapshots in which one node, or anything below it, changed. Secrets stay masked."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from devices.change_marks import DIFFERS, SAMPLES, opened, total
from devices.comparison import Comparison, Side, datastores_of
from devices.models import Device, Snapshot
from devices.view_blocks import Entry
from devices.view_lookup import entries_at
from yang.diff import ADDED, CHANGED, CHANGES, MOVED, REMOVED
from yang.errors import PathError
from yang.paths import parse_path
from yang.patterns import literal
from yang.rows import Row
from yang.tree import DATASTORES

FIRST = "first"  # it is in the device's first snapshot
READ_DIFFERENTLY = "read-differently"  # a datastore that holds it was read in only one of the two snapshots
KINDS = (FIRST, *CHANGES, READ_DIFFERENTLY)

_BATCH = 200  # snapshots


class NodeEvent(NamedTuple):
    change: str
    snapshot: Snapshot
    previous: Snapshot | None
    old: Row | None
    new: Row | None
    datastores: list[str]  # those in which its value or presence differs
    moved: list[str]  # those in which it has another place in its list
    below: dict[str, int]  # by datastore, how many changes there are below it


def node_history(
    device: Device, path: str, start: Snapshot | None = None, limit: int = 100
) -> tuple[list[NodeEvent], int | None]:
    """Events from `start` back, newest first, and the snapshot that the next page starts at. Raises PathError."""
    if not (path := "".join(f"/{step.text}" for step in parse_path(path))):
        raise PathError("give the path of a node; the timeline has the history of the whole device")
    events = list(islice(_events(device, path, start), limit + 1))
    return events[:limit], events[limit].snapshot.pk if events[limit:] else None


def _events(device: Device, path: str, start: Snapshot | None) -> Iterator[NodeEvent]:
    for (snapshot, new), (previous, old) in pairwise(_states(device, path, start)):
        if snapshot and (event := _event(path, previous, old, snapshot, new)):
            yield event


def _states(device: Device, path: str, start: Snapshot | None) -> Iterator[tuple[Snapshot | None, Entry | None]]:
    """Each snapshot with the node as it was then, and last the time before the record."""
    viewable = device.snapshots.viewable()
    batch = [start] if start else list(viewable[:_BATCH])
    while batch:
        entries = entries_at({snapshot.view_root for snapshot in batch}, path)
        yield from ((snapshot, entries[snapshot.view_root]) for snapshot in batch)
        batch = list((viewable & batch[-1].earlier())[:_BATCH])
    yield None, None


def _event(
    path: str, previous: Snapshot | None, before: Entry | None, snapshot: Snapshot, after: Entry | None
) -> NodeEvent | None:
    old, new = (entry.shown(reveal=False) if entry else None for entry in (before, after))
    differing = [name for name in DATASTORES if getattr(old, name, None) != getattr(new, name, None)]
    moved: list[str] = []
    below: dict[str, int] = {}
    if previous is None:
        return NodeEvent(FIRST, snapshot, None, None, new, differing, moved, below) if new else None
    if old and new:
        for name in DATASTORES:
            summary = snapshot.changes.get(name)
            held = getattr(old, name) is not None and getattr(new, name) is not None
            if not (held and summary and summary["state"] == DIFFERS):
                continue
            if (getattr(new, name) is True and before != after) or (new.ordered and summary[MOVED]):
                changes = _changes(path, Side(previous, name), Side(snapshot, name))
                moved += [name] * ((MOVED, path) in changes)
                if count := sum(where != path for _, where in changes):
                    below[name] = count

    comparable = set(datastores_of(previous)) & set(datastores_of(snapshot))
    if differing and comparable.isdisjoint(differing) and not (moved or below):
        change = READ_DIFFERENTLY
    elif old is None or new is None:
        change = ADDED if new else REMOVED if old else ""
    elif differing or below or _flags(old) != _flags(new):
        change = CHANGED
    else:
        change = MOVED if moved else ""
    return NodeEvent(change, snapshot, previous, old, new, differing, moved, below) if change else None


def _flags(row: Row) -> tuple[object, ...]:
    return row.immutable, row.status, row.relation == "inactive"


def _changes(path: str, old: Side, new: Side) -> list[tuple[str, str]]:
    """The kind and path of each at or below a node. Most snapshots change so little that their summary lists all."""
    if total(new.snapshot.changes[new.datastore]) <= SAMPLES:
        [marks] = opened([new.snapshot.changes])
        listed = [(change["change"], change["path"]) for change in marks[new.datastore]["first"]]
    else:
        try:
            listed = [(change.change, change.path) for change in Comparison(old, new, literal(path)).changes()]
        except PathError:  # too long for a pattern
            listed = [(change.change, change.path) for change in Comparison(old, new).changes()]
    return [(kind, where) for kind, where in listed if where == path or where.startswith(f"{path}/")]
