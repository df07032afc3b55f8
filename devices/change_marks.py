"""What a snapshot changed since the view before it. It is stored with the snapshot, for the timeline to read."""

from collections import Counter
from collections.abc import Iterable
from copy import copy
from typing import Any

import msgspec

from devices import blobs
from devices.comparison import COMPARABLE, Comparison, Side, datastores_of
from devices.models import Snapshot, StoredModuleSet, storable
from yang.diff import CHANGES, Change

# How a datastore stands to the same one in the view before.
DIFFERS, NOW_READ, NOT_READ, UNKNOWN = STATES = ("differs", "now-read", "not-read", "unknown")

Marks = dict[str, dict[str, Any]]

SAMPLES = 3
VALUE_LENGTH = 80


def mark(snapshot: Snapshot, derived: dict[str, object]) -> dict[str, object]:
    """The fields `changes` and `upgrade` of a snapshot that is about to be given these others."""
    computed = copy(snapshot)
    for name, value in derived.items():
        setattr(computed, name, value)
    return {"changes": changes_of(computed), "upgrade": _upgrade(computed)}


def changes_of(snapshot: Snapshot) -> Marks:
    """By each datastore that differs, ignored values aside: its state, the counts, and a blob of the first changes."""
    if (previous := _previous(snapshot)) is None:
        return {}
    previous.device = snapshot.device
    before, now = datastores_of(previous), datastores_of(snapshot)
    marks: Marks = {}
    for name in COMPARABLE:
        if name == "reported" and "intended" in marks:
            continue  # it would only say the same again
        if (name in before) != (name in now):
            marks[name] = _summary(NOW_READ if name in now else NOT_READ, [])
        elif name in now:
            try:
                if changes := Comparison(Side(previous, name), Side(snapshot, name)).changes():
                    marks[name] = _summary(DIFFERS, changes)
            except blobs.UNREADABLE:  # the older snapshot, which must not cost this one its view
                marks[name] = _summary(UNKNOWN, [])
    return marks


def opened(marks: Iterable[Marks]) -> list[Marks]:
    """The `changes` of some snapshots, in the order of the datastores and with `first` as a list, in one query."""
    marks = list(marks)
    stored = blobs.get_many({summary["first"] for one in marks for summary in one.values()} - {""})
    firsts = {digest: msgspec.msgpack.decode(data) for digest, data in stored.items()}
    return [
        {name: one[name] | {"first": firsts.get(one[name]["first"], [])} for name in COMPARABLE if name in one}
        for one in marks
    ]


def total(summary: dict[str, Any]) -> int:
    return sum(summary[kind] for kind in CHANGES)


def _previous(snapshot: Snapshot) -> Snapshot | None:
    return snapshot.earlier().viewable().first()


def _summary(state: str, changes: list[Change]) -> dict[str, Any]:
    counts = Counter(change.change for change in changes)
    first = [
        {"change": change.change, "path": change.path, "old": _cut(change.old), "new": _cut(change.new)}
        for change in changes[:SAMPLES]
    ]
    digest = blobs.put(msgspec.msgpack.encode(first), derived=True) if first else ""  # device data stays encrypted
    return {"state": state, **{kind: counts[kind] for kind in CHANGES}, "first": digest}


def _cut(value: str | None) -> str | None:
    return value[: VALUE_LENGTH - 1] + "…" if value and len(value) > VALUE_LENGTH else value


def _upgrade(snapshot: Snapshot) -> dict[str, Any]:
    """Empty unless the software version or the modules differ."""
    if (previous := _previous(snapshot)) is None:
        return {}
    versions = snapshot.earlier().viewable().exclude(software_version="")
    old = versions.values_list("software_version", flat=True).first() if snapshot.software_version else None
    software = {"old": old, "new": snapshot.software_version} if old and old != snapshot.software_version else None
    modules = _modules(previous, snapshot) if previous.module_set_id != snapshot.module_set_id else []
    return {"software": software, "modules": modules} if software or modules else {}


def _modules(previous: Snapshot, snapshot: Snapshot) -> list[dict[str, str | None]]:
    """Each that came, went or was revised, with its revisions.

    Files get the standard modules that their data names, and whatever someone uploads. So for them, a module that
    comes or goes says nothing of the device.
    """
    try:
        olds, news = _revisions(previous.module_set), _revisions(snapshot.module_set)
    except blobs.UNREADABLE:
        return []
    names = olds.keys() | news.keys() if previous.account and snapshot.account else olds.keys() & news.keys()
    return [
        {"name": storable(name), "old": olds.get(name), "new": news.get(name)}
        for name in sorted(names)
        if olds.get(name) != news.get(name)
    ]


def _revisions(stored: StoredModuleSet) -> dict[str, str]:
    """As advertised, so that a module whose text is only fetched later is no upgrade."""
    module_set = stored.load()
    texts = {source.name: source.revision for source in module_set.sources}
    return {module.name: storable(module.revision or texts.get(module.name, "")) for module in module_set.implemented}
