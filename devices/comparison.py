"""Compares a datastore of one snapshot with a datastore of another, of the same device or not."""

from collections import Counter
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from devices.ignoring import ignored
from devices.keys import keyring
from devices.models import Baseline, Snapshot
from devices.snapshot_views import views_together
from devices.stored_diff import Column, Doubt, StoredNode
from yang import substitutes
from yang.diff import CHANGES, Change, Node, compare
from yang.diff_patch import NO_MATCHES, differences
from yang.diff_trees import Masks, TreeNode
from yang.errors import YangError
from yang.patterns import Patterns
from yang.reading import without_gc
from yang.tree import DATASTORES

# `system` is whatever stands in for it, a baseline included. `intended` is computed; `reported` is the device's own.
COMPARABLE = (*DATASTORES, "reported")

_UNSTORED = "unstored:"  # begins the `view_root` of a snapshot that `beside` made
_Result = TypeVar("_Result")


class NotComparable(YangError):
    """A snapshot has no view, or lacks the datastore."""


def datastores_of(snapshot: Snapshot) -> list[str]:
    has_system = snapshot.system_source not in ("", substitutes.NONE)
    known = {
        "system": has_system,
        "running": "running" in snapshot.replies,
        "intended": "running" in snapshot.replies or (has_system and not _has_baseline(snapshot)),
        "operational": "operational" in snapshot.replies,
        "reported": "intended" in snapshot.replies,
    }
    return [name for name in COMPARABLE if known[name]]


def beside(snapshot: Snapshot, baseline: Baseline) -> Snapshot:
    """A copy, never to be saved, whose `system` is the baseline. It has no stored view, so its replies are read."""
    other = copy(snapshot)
    other.baseline, other.system_source = baseline, substitutes.BASELINE
    other.view_root = snapshot.view_root and _UNSTORED + baseline.content
    return other


def is_stored(snapshot: Snapshot) -> bool:
    return not snapshot.view_root.startswith(_UNSTORED)


class Side(NamedTuple):
    snapshot: Snapshot
    datastore: str = "running"

    @property
    def title(self) -> str:
        if self.datastore == "system" and _has_baseline(self.snapshot):
            return "baseline"
        return "the device's <intended>" if self.datastore == "reported" else f"<{self.datastore}>"

    def __str__(self) -> str:
        return f"{self.title} of {self.snapshot}"


class Comparison:
    """`path` is a pattern that narrows it. With `ignoring`, the ignore rules of both devices apply.

    Raises NotComparable or PathError. Reading it raises YangError if replies are needed and cannot be read.
    """

    def __init__(self, old: Side, new: Side, path: str = "", ignoring: bool = True) -> None:
        for side in (old, new):
            _require(side)
        self.old, self.new = old, new
        self._only = Patterns([path] if path.strip() not in ("", "/") else [])
        devices = {side.snapshot.device_id: side.snapshot for side in (old, new)} if ignoring else {}
        rules = {pattern.text: pattern for one in devices.values() for pattern in ignored(one.device).patterns}
        self.rules = Patterns(rules.values())
        self._snapshots = _Snapshots(old.snapshot, new.snapshot, _stamp(old.snapshot), _stamp(new.snapshot))
        self._key = self._snapshots, old.datastore, new.datastore, path, frozenset(rules)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Comparison) and self._key == other._key

    def differs(self) -> bool:
        """Stops at the first change."""
        return self._run(lambda old, new: next(self._walk(old, new), None) is not None)

    def changes(self) -> list[Change]:
        return self._run(lambda old, new: list(self._walk(old, new)))

    def page(self, start: int = 0, limit: int = 100, kinds: frozenset[str] = frozenset()) -> "Page":
        """Some of the changes, or of those of these kinds. The last few comparisons are kept for their next page."""
        everything = _remembered(self)
        counts = Counter(change.change for change in everything)
        chosen = [change for change in everything if change.change in kinds] if kinds else everything
        following = start + limit if start + limit < len(chosen) else None
        return Page(chosen[start : start + limit], following, len(chosen), {kind: counts[kind] for kind in CHANGES})

    def finds_path(self) -> bool:
        """Whether `path` matches any node on either side."""
        if not self._only:
            return True
        return self._run(lambda *roots: any(next(compare(None, root, only=self._only), None) for root in roots))

    def patch(self, reveal: bool = False) -> dict[str, Any]:
        """The output of RFC 9144's `compare`, with the old side as its source and the new one as its target."""
        changes = self.changes()
        if not changes and not self.finds_path():
            return NO_MATCHES
        patch_id = "-to-".join(f"{side.datastore}-{side.snapshot.pk}" for side in (self.old, self.new))
        return differences(changes, patch_id, f"From {self.old} to {self.new}", reveal)

    def notes(self) -> list[str]:
        """What, besides the devices' configuration, may be behind a difference or hide one."""
        old, new = self.old.snapshot, self.new.snapshot
        derived = {self.old.datastore, self.new.datastore} <= {"system", "intended"} and is_stored(old)
        cautions = {
            "The two have different modules.": old.module_set_id != new.module_set_id,
            f"<system> came from different sources: {old.system_source}, then {new.system_source}.": (
                derived and old.system_source != new.system_source
            ),
            "The two were read with different with-defaults modes, so default values may come or go.": (
                old.with_defaults != new.with_defaults
            ),
            "The two were read by different accounts, which access control may show different nodes.": (
                bool(old.account and new.account) and old.account != new.account
            ),
            "The order of lists that have no model is not compared, since only a model says whether it matters.": any(
                snapshot.counts.get("inferred") for snapshot in (old, new)
            ),
        }
        return [note for note, applies in cautions.items() if applies]

    def _walk(self, old: Node, new: Node) -> Iterator[Change]:
        # State is compared only where both sides are meant to hold it (RFC 9144 section 4, the leaf `all`).
        return compare(old, new, self.rules, self._only, self.old.datastore == self.new.datastore == "operational")

    def _run(self, work: Callable[[Node, Node], _Result]) -> _Result:
        with without_gc():
            try:
                return work(_stored_root(self.old), _stored_root(self.new))
            except Doubt:
                olds, news = _read_together(self._snapshots)
                return work(olds[self.old.datastore], news[self.new.datastore])


class Page(NamedTuple):
    changes: list[Change]
    next: int | None
    total: int
    counts: dict[str, int]  # of the whole comparison, by kind of change


@dataclass(frozen=True)
class _Snapshots:
    """Two snapshots as the key of a cache. A view that is computed again makes another key."""

    old: Snapshot
    new: Snapshot
    old_stamp: tuple[str, str]
    new_stamp: tuple[str, str]


def _stamp(snapshot: Snapshot) -> tuple[str, str]:
    return snapshot.view_root, snapshot.hash


def _has_baseline(snapshot: Snapshot) -> bool:
    return snapshot.system_source in substitutes.BASELINES


def _require(side: Side) -> None:
    snapshot = side.snapshot
    if not snapshot.view_root:
        raise NotComparable(
            f"Snapshot {snapshot.pk} has no view. {snapshot.view_error or 'It is still being computed.'}"
        )
    if side.datastore not in (held := datastores_of(snapshot)):
        raise NotComparable(f"Snapshot {snapshot.pk} does not hold {side.title}. It has: {', '.join(held) or 'none'}.")


def _stored_root(side: Side) -> Node:
    snapshot = side.snapshot
    if not is_stored(snapshot):
        raise Doubt
    return StoredNode.root(Column(snapshot.view_root, side.datastore, snapshot.module_set_id, snapshot.schema))


@lru_cache(maxsize=4)
def _remembered(comparison: Comparison) -> list[Change]:
    return comparison.changes()


@lru_cache(maxsize=1)  # a page asks about each datastore in turn
def _read_together(snapshots: _Snapshots) -> list[dict[str, Node]]:
    """The roots of both, by datastore, read with the modules that know more of their own data."""
    better, other = sorted((snapshots.new, snapshots.old), key=_unmodelled_share)
    schema = better.schema()
    masks = Masks(keyring().token, other.schema() if other.module_set_id != better.module_set_id else None)
    roots: list[dict[str, Node]] = []
    for view in views_together([snapshots.old, snapshots.new], schema):
        trees = {**view.trees, "intended": view.intended, "reported": view.trees.get("intended", {})}
        roots.append({name: TreeNode.root(schema, trees.get(name, {}), masks) for name in COMPARABLE})
    return roots


def _unmodelled_share(snapshot: Snapshot) -> float:
    return float(snapshot.counts.get("unmodelled", 0) / max(snapshot.counts.get("nodes", 0), 1))
