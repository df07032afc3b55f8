"""The view of a snapshot, with whatever stands in for its <system>."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from devices import blobs
from devices.keys import keyring
from devices.models import Device, Snapshot
from yang import origins, substitutes
from yang.document import Document
from yang.reading import read_trees
from yang.schema import Schema
from yang.substitutes import AUTOMATIC, BASELINE, BY_ORIGIN
from yang.tree import Tree
from yang.view import View

MAX_CATCH_UP = 10  # earlier snapshots without a view that are read for their origin data


class Settled(NamedTuple):
    view: View
    fields: dict[str, object]  # of the snapshot; they let `view_of` give the same view again


def view_of(snapshot: Snapshot, with_defaults: bool = False) -> View:
    """Of a snapshot that has been computed."""
    return _view(snapshot, _trees(snapshot), stored_memory(snapshot), with_defaults)


def views_together(snapshots: Sequence[Snapshot], schema: Schema) -> list[View]:
    """Of computed snapshots, read at once with one schema, so that their nodes line up, inferred ones too."""
    digests = [{**one.replies, **({BASELINE: one.baseline.content} if one.baseline else {})} for one in snapshots]
    documents = {
        f"{number} {name}": Document.parse(blobs.get(digest), f"<{name}>")
        for number, replies in enumerate(digests)
        for name, digest in replies.items()
    }
    trees = read_trees(schema, documents)
    return [
        _view(snapshot, {name: trees[f"{number} {name}"] for name in digests[number]}, stored_memory(snapshot))
        for number, snapshot in enumerate(snapshots)
    ]


def settle(snapshot: Snapshot) -> Settled:
    """Choose the source of <system>, unless the snapshot has one, and make the view."""
    trees = _trees(snapshot) if snapshot.system_source else _choose(snapshot)
    by_origin = snapshot.system_source == BY_ORIGIN
    view = _view(snapshot, trees, _inherited_memory(snapshot) if by_origin else {})
    seen = blobs.put(msgspec.msgpack.encode(origins.memorize(view.trees["system"])), derived=True) if by_origin else ""
    fields = {name: getattr(snapshot, name) for name in ("system_source", "system_setting", "baseline")}
    return Settled(view, fields | {"system_seen": seen})


def stored_memory(snapshot: Snapshot) -> origins.Memory:
    return msgspec.msgpack.decode(blobs.get(snapshot.system_seen), type=origins.Memory) if snapshot.system_seen else {}


def _view(snapshot: Snapshot, trees: dict[str, Tree], memory: origins.Memory, with_defaults: bool = False) -> View:
    stand_in = substitutes.substitute(trees, snapshot.system_source or substitutes.choose(trees), memory)
    return View(trees, snapshot.advertises_immutability, keyring().token, with_defaults, stand_in)


def _choose(snapshot: Snapshot) -> dict[str, Tree]:
    """Set the snapshot's source by the device's present setting, without saving. Returns its trees."""
    device = Device.with_archived.select_related("baseline").get(pk=snapshot.device_id)
    snapshot.system_setting, snapshot.baseline = device.system_setting, None
    if device.system_setting != BASELINE:
        trees = _trees(snapshot)
        snapshot.system_source = substitutes.choose(trees, device.system_setting)
        lesser = snapshot.system_source in (substitutes.FACTORY, substitutes.NONE)
        if not (device.system_setting == AUTOMATIC and device.baseline and lesser):
            return trees
    snapshot.baseline = device.baseline
    snapshot.system_source = BASELINE if device.baseline else substitutes.NONE
    return _trees(snapshot)


def _trees(snapshot: Snapshot) -> dict[str, Tree]:
    """A baseline is read with the replies, and by their modules, so that its nodes line up with theirs."""
    if snapshot.baseline is None:
        return snapshot.trees()
    digests = {**snapshot.replies, BASELINE: snapshot.baseline.content}
    documents = {name: Document.parse(blobs.get(digest), f"<{name}>") for name, digest in digests.items()}
    return read_trees(snapshot.schema(), documents)


def _inherited_memory(snapshot: Snapshot) -> origins.Memory:
    """What origin data showed before this snapshot. Workers may take snapshots in any order, so some have no view."""
    base = snapshot.earlier().exclude(system_seen="").first()
    memory = origins.dated(stored_memory(base), _time(base)) if base else {}
    waiting = snapshot.earlier().pending().filter(replies__has_keys=["running", "operational"])
    if base:
        waiting = waiting.filter(taken_at__gte=base.taken_at).exclude(pk=base.pk)
    for earlier in reversed(waiting[:MAX_CATCH_UP]):
        try:
            trees = earlier.trees()
        except blobs.UNREADABLE:
            continue  # its own view will say why
        if substitutes.choose(trees, BY_ORIGIN) == BY_ORIGIN:
            memory = origins.dated(origins.memorize(origins.system_of(trees, memory)), _time(earlier))
    return memory


def _time(snapshot: Snapshot) -> str:
    return snapshot.taken_at.isoformat(timespec="seconds")
