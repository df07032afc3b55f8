"""Stored views as `yang.diff` compares them. Blocks that the two share are known by their digests, and never read.

Each view was made alone, with its own modules and its own guesses about unmodelled nodes. Where that might be all
that sets two rows apart, `Doubt` is raised, and the replies have to be read together.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from devices.view_blocks import Chunk, Entry, Item, fetch
from yang.diff import Node
from yang.encode import json_value
from yang.schema import Schema, SchemaNode
from yang.secrets import MASK_WORD

_IDENTITY = re.compile(r"(?:[A-Za-z_][\w.-]*:)?([A-Za-z_][\w.-]*)")
_NUMBERED = re.compile(r"\[[0-9]+]$")


class Doubt(Exception):
    """The rows do not show whether a difference is real."""


@dataclass(frozen=True)
class Column:
    """One datastore of one stored view."""

    root: str
    field: str  # of a row
    module_set: int
    schema: Callable[[], Schema]  # few comparisons need it

    def holds(self, item: Item) -> bool:
        if isinstance(item, Entry):
            return getattr(item.row, self.field) is not None
        return self.field == "reported" or f"in-{self.field}" in item.counts

    def entries(self, items: Iterable[Item]) -> Iterator[Entry]:
        for item in filter(self.holds, items):
            if isinstance(item, Entry):
                yield item
            else:
                yield from self.entries(fetch(item.digest))


class StoredNode(Node):
    def __init__(self, column: Column, entry: Entry, parent: "StoredNode | None" = None, position: int = 0) -> None:
        self._column, self._entry, self._parent = column, entry, parent
        row = entry.row
        held = getattr(row, column.field)
        self.position = position
        self.step, self.clear_step = row.step, _clear_step(entry)
        self.value = held if isinstance(held, str) else None
        self.clear_value = row.clear.get(column.field, self.value) if row.clear else self.value
        self.kind, self.structural, self.is_key = row.kind, row.kind == "container" and not row.presence, row.is_key
        self.config, self.modelled, self.inactive = row.config, row.modelled, column.field in row.inactive_in

    @classmethod
    def root(cls, column: Column) -> "StoredNode":
        [entry] = fetch(column.root)
        assert isinstance(entry, Entry)
        return cls(column, entry)

    def children(self) -> Iterator["StoredNode"]:
        entries: Iterable[Entry] = self._column.entries(self._entry.items)
        if order := self._own_order:
            entries = list(entries)
            by_step = {entry.row.step: entry for entry in entries}
            listed, steps = set(order), iter(order)
            entries = [by_step[next(steps)] if entry.row.step in listed else entry for entry in entries]
        seen: Counter[str] = Counter()
        for entry in entries:
            name = entry.row.step.partition("[")[0]
            seen[name] += entry.row.ordered
            yield StoredNode(self._column, entry, self, seen[name])

    def pairs(self, new: "StoredNode") -> list[tuple["StoredNode | None", "StoredNode | None"]]:
        alike = self._column.field == new._column.field
        if alike and self._entry == new._entry:
            return []
        olds, news = self._unshared(new) if alike else (list(self.children()), list(new.children()))
        left = {node.clear_step: node for node in olds}
        kept = [(left.pop(node.clear_step, None), node) for node in news]
        for before, after in kept:
            if before and not (alike and before._entry == after._entry):
                before._doubt_change(after)
        _doubt_replacement(list(left.values()), [after for before, after in kept if before is None])
        return [*((node, None) for node in left.values()), *kept]

    def size(self) -> int:
        if self._column.field == "reported":  # which the counts leave out
            return 1 + sum(child.size() for child in self.children())
        return self._entry.counts()[f"in-{self._column.field}"]

    def encoded(self, reveal: bool) -> Any:
        value = (self.clear_value if reveal else self.value) or ""
        if value != self.clear_value:
            return {MASK_WORD: value} if self.kind == "anydata" else value
        if self.kind == "anydata":
            with suppress(ValueError):
                if isinstance(content := json.loads(value or "{}"), dict):
                    return content
        return json_value(self._model, value) if self._model else value

    @property
    def _own_order(self) -> list[str]:
        return (self._entry.row.orders or {}).get(self._column.field, [])

    @cached_property
    def _model(self) -> SchemaNode | None:
        if self._parent is None:
            return self._column.schema().root
        step, above = self.parsed(), self._parent._model
        return above.child(step.module, step.name) if above and self.modelled else None

    def _unshared(self, new: "StoredNode") -> tuple[list["StoredNode"], list["StoredNode"]]:
        """The children of both that are not the same; or all, if the order of a user-ordered list has changed."""
        olds, news = _opened(self._column, self._entry.items, new._entry.items)
        if self._own_order or new._own_order or _is_reordered(olds, news):
            return list(self.children()), list(new.children())
        before, after = ({item.row.step: item for item in items if isinstance(item, Entry)} for items in (olds, news))
        return (
            [StoredNode(self._column, entry, self) for step, entry in before.items() if after.get(step) != entry],
            [StoredNode(new._column, entry, new) for step, entry in after.items() if before.get(step) != entry],
        )

    def _doubt_change(self, new: "StoredNode") -> None:
        if self.kind != new.kind or _NUMBERED.search(self.step):
            raise Doubt
        was, now = self.clear_value, new.clear_value
        if was is None or now is None or was == now:
            return
        if _without_prefix(was) == _without_prefix(now):
            raise Doubt
        if self._has_other_modules(new) and (_respells(new._model, was) or _respells(self._model, now)):
            raise Doubt

    def _has_other_modules(self, other: "StoredNode") -> bool:
        return self._column.module_set != other._column.module_set

    def _respells_key(self, other: "StoredNode") -> bool:
        """Whether this node's model would write the key of an entry from the other side differently."""
        if self._model is None:
            return False
        leaves = self._model.key_leaves
        return any(_respells(leaf, key) for leaf, (_, key) in zip(leaves, other.parsed(True).keys, strict=False))


def _clear_step(entry: Entry) -> str:
    return entry.row.clear.get("step", entry.row.step) if entry.row.clear else entry.row.step


def _opened(column: Column, olds: list[Item], news: list[Item]) -> tuple[list[Item], list[Item]]:
    """The same children, with each chunk that only one side has replaced by its entries."""
    while True:
        olds, news = list(filter(column.holds, olds)), list(filter(column.holds, news))
        ours, theirs = ({item.digest: item.size for item in side if isinstance(item, Chunk)} for side in (olds, news))
        sizes = {digest: ours.get(digest) or theirs[digest] for digest in ours.keys() ^ theirs.keys()}
        if not sizes:
            return olds, news
        # The largest first: a small one may turn out to be shared with what is inside them.
        largest = max(sizes.values())
        blocks = {digest: fetch(digest) for digest, size in sizes.items() if 2 * size > largest}
        olds, news = (
            [inner for item in side for inner in (isinstance(item, Chunk) and blocks.get(item.digest)) or [item]]
            for side in (olds, news)
        )


def _is_reordered(olds: list[Item], news: list[Item]) -> bool:
    """Whether a user-ordered entry was added or may have moved. A shared chunk stands for all its entries."""
    before, after = (
        [item.digest if isinstance(item, Chunk) else item.row.step for item in side if _may_be_ordered(item)]
        for side in (olds, news)
    )
    kept = set(after)
    return [name for name in before if name in kept] != after


def _may_be_ordered(item: Item) -> bool:
    return isinstance(item, Chunk) or item.row.ordered


def _doubt_replacement(removed: list[StoredNode], added: list[StoredNode]) -> None:
    """A node that went and a namesake that came may be one node, under another prefix, kind or choice of keys."""
    if any(_NUMBERED.search(node.step) for node in (*removed, *added)):
        raise Doubt
    if not (removed and added):
        return
    gone, come = _by_shape(removed), _by_shape(added)
    for name in gone.keys() & come.keys():
        for shape, olds in gone[name].items():
            for other_shape, news in come[name].items():
                old, new = olds[0], news[0]
                if old.modelled and new.modelled and old.parsed().module != new.parsed().module:
                    continue
                if shape != other_shape or not set(map(_bare_keys, olds)).isdisjoint(map(_bare_keys, news)):
                    raise Doubt
                if old._has_other_modules(new) and (
                    any(map(new._respells_key, olds)) or any(map(old._respells_key, news))
                ):
                    raise Doubt


def _by_shape(nodes: list[StoredNode]) -> dict[str, dict[object, list[StoredNode]]]:
    named: dict[str, dict[object, list[StoredNode]]] = {}
    for node in nodes:
        step = node.parsed()
        shape = step.module, node.kind, tuple(name for name, _ in step.keys)
        named.setdefault(step.name, {}).setdefault(shape, []).append(node)
    return named


def _bare_keys(node: StoredNode) -> tuple[str, ...]:
    return tuple(_without_prefix(value) for _, value in node.parsed(reveal=True).keys)


def _without_prefix(value: str) -> str:
    return match[1] if (match := _IDENTITY.fullmatch(value)) else value


def _respells(leaf: SchemaNode | None, value: str) -> bool:
    return leaf is not None and leaf.kind != "anydata" and leaf.type.held(value, leaf.module_of) != value
