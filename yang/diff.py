"""What differs between two datastores: added, removed, changed and moved nodes.

The walk is the same for trees (`diff_trees`) and for stored views. Each kind of `Node` pairs its own children, and
leaves out those that it can tell cheaply are the same.
"""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, Self, TypeVar

from yang.paths import Step, parse_path
from yang.patterns import Cursor, Patterns

ADDED, REMOVED, CHANGED, MOVED = CHANGES = ("added", "removed", "changed", "moved")
_Key = TypeVar("_Key")


class Node(ABC):
    """One node of one datastore."""

    step: str  # with secret keys masked
    clear_step: str
    kind: str
    value: str | None  # masked; None for an interior node
    clear_value: str | None
    structural: bool  # a container whose existence means nothing
    is_key: bool
    config: bool
    modelled: bool
    inactive: bool  # marked so itself
    position: int = 0  # from 1, in a user-ordered list. `pairs` sets it only where the order may have changed

    @abstractmethod
    def children(self) -> Iterator[Self]:
        """In the datastore's own order, where that matters."""

    @abstractmethod
    def pairs(self, new: Self) -> Sequence[tuple[Self | None, Self | None]]:
        """The children that may differ, each with its partner: first those that only this node has."""

    @abstractmethod
    def size(self) -> int:
        """How many nodes the subtree has."""

    @abstractmethod
    def encoded(self, reveal: bool) -> Any:
        """The value as JSON has it (RFC 7951 section 6)."""

    def same_value(self, new: Self) -> bool:
        return self.clear_value == new.clear_value

    def parsed(self, reveal: bool = False) -> Step:
        return parse_path(f"/{self.clear_step if reveal else self.step}")[0]

    def leaves(self, above: str = "") -> Iterator[tuple[str, str | None]]:
        """The masked values below this node by relative path. Keys are in the paths; what is empty has None."""
        for child in self.children():
            if child.value is not None:
                if not child.is_key:
                    yield (
                        above + (child.step.partition("[")[0] if child.kind == "leaf-list" else child.step),
                        child.value,
                    )
                continue
            below = child.leaves(f"{above}{child.step}/")
            if first := list(islice(below, 1)) or ([] if child.structural else [(above + child.step, None)]):
                yield first[0]
                yield from below


class Pair(NamedTuple):
    old: Node | None
    new: Node | None

    @property
    def node(self) -> Node:
        node = self.new or self.old
        assert node is not None
        return node

    def step(self, reveal: bool = False) -> str:
        if reveal:
            return self.node.clear_step
        # A key that either side's model calls a secret is one.
        return self.old.step if self.old and self.old.step != self.old.clear_step else self.node.step


@dataclass(slots=True)
class Change:
    """A changed leaf, or the top of an added, removed or moved subtree."""

    change: str
    trail: tuple[Pair, ...]  # from the root, which is the first, to the node
    follows: Node | None = None  # the entry before it, if it was added to or moved in a user-ordered list

    @property
    def node(self) -> Node:
        return self.trail[-1].node

    @property
    def path(self) -> str:
        return self._path(reveal=False)

    @property
    def old(self) -> str | None:
        """The masked value. None for an interior or absent node."""
        return None if (node := self.trail[-1].old) is None else node.value

    @property
    def new(self) -> str | None:
        return None if (node := self.trail[-1].new) is None else node.value

    @property
    def positions(self) -> tuple[int | None, int | None]:
        old, new = self.trail[-1]
        if new is None or self.change == CHANGED:
            return None, None
        return old.position if old else None, new.position or None

    @property
    def activation(self) -> str | None:
        old, new = self.trail[-1]
        if self.change != CHANGED or old is None or new is None or old.inactive == new.inactive:
            return None
        return "deactivated" if new.inactive else "activated"

    @property
    def secret(self) -> bool:
        """Whether a value, or a key on the way, is masked."""
        held = filter(None, self.trail[-1])
        return any(node.value != node.clear_value for node in held) or self.path != self._path(reveal=True)

    def as_json(self, reveal: bool = False) -> dict[str, Any]:
        old, new = (node and (node.clear_value if reveal else node.value) for node in self.trail[-1])
        return {
            "path": self._path(reveal),
            "change": self.change,
            "kind": self.node.kind,
            "old": old,
            "new": new,
            "old_position": self.positions[0],
            "new_position": self.positions[1],
            "nodes": self.node.size() if self.change in (ADDED, REMOVED) else None,
            "activation": self.activation,
            "secret": self.secret,
            "modelled": self.node.modelled,
        }

    def _path(self, reveal: bool) -> str:
        return "".join([f"/{pair.step(reveal)}" for pair in self.trail[1:]])


def compare(
    old: Node | None, new: Node | None, ignore: Patterns | None = None, only: Patterns | None = None, state: bool = True
) -> Iterator[Change]:
    """The changes between two roots, at or below what `only` matches and outside what `ignore` does.

    Below each node, removals come first and the rest follows in the new order. `state` includes `config false` nodes.
    """
    return _changes((Pair(old, new),), ignore.root if ignore else None, only.root if only else None, state)


def staying(positions: Sequence[int]) -> set[int]:
    """A longest rising run among distinct numbers. The others are the fewest entries that must have moved."""
    ends: list[int] = []  # the least last number of a run of each length
    before: dict[int, int | None] = {}
    for position in positions:
        length = bisect_left(ends, position)
        before[position] = ends[length - 1] if length else None
        ends[length : length + 1] = [position]
    run = set()
    last = ends[-1] if ends else None
    while last is not None:
        run.add(last)
        last = before[last]
    return run


def moved_ahead(before: Mapping[_Key, Any], after: Mapping[_Key, Any]) -> _Key | None:
    """The first entry that has overtaken another, of those that both have."""
    pairs = zip((key for key in before if key in after), (key for key in after if key in before), strict=True)
    return next((now for was, now in pairs if was != now), None)


def _changes(trail: tuple[Pair, ...], ignore: Cursor | None, only: Cursor | None, state: bool) -> Iterator[Change]:
    """`only` is None once the walk is inside what was asked for, and `ignore` once no rule can match any more."""
    family = list(_family(trail[-1], ignore, state))
    placed = _placed([pair for pair, _ in family])
    for pair, ignore_below in family:
        old, new = pair
        here, only_below = (*trail, pair), _advance(only, pair)
        if only_below and not only_below.matched:
            if only_below.alive and pair.node.value is None:
                yield from _changes(here, ignore_below, only_below, state)
        elif old is None or new is None:
            if _has_substance(pair, ignore_below, state):
                yield Change(ADDED if new else REMOVED, here, placed.get(pair))
        else:
            if pair in placed:
                yield Change(MOVED, here, placed[pair])
            if old.inactive != new.inactive or not old.same_value(new):
                yield Change(CHANGED, here)
            if new.value is None:
                yield from _changes(here, ignore_below, None, state)


def _family(parent: Pair, ignore: Cursor | None, state: bool) -> Iterator[tuple[Pair, Cursor | None]]:
    """The children that count, each with the ignore rules as they stand there."""
    if parent.old and parent.new:
        pairs = (Pair(*pair) for pair in parent.old.pairs(parent.new))
    else:
        pairs = (Pair(None, child) if parent.new else Pair(child, None) for child in parent.node.children())
    for pair in pairs:
        if all(node and node.is_key for node in pair) or not (state or pair.node.config):
            continue
        below = _advance(ignore, pair)
        if not (below and below.matched):
            yield pair, below if below and below.alive else None


def _advance(cursor: Cursor | None, pair: Pair) -> Cursor | None:
    """Patterns see masked keys only, so that none can test a guess at a secret."""
    if cursor is None:
        return None
    step = parse_path(f"/{pair.step()}")[0]
    return cursor.step(step.module, step.name, step.keys, step.position)


def _has_substance(pair: Pair, ignore: Cursor | None, state: bool) -> bool:
    """A container without presence is no more than what it holds (RFC 7950 section 7.5.1)."""
    return not pair.node.structural or any(_has_substance(*child, state) for child in _family(pair, ignore, state))


def _placed(pairs: list[Pair]) -> dict[Pair, Node | None]:
    """The entries of user-ordered lists that were added or moved, each with the one that it now follows."""
    lists: dict[str, list[Pair]] = {}
    for pair in pairs:
        if pair.new and pair.new.position and (pair.old is None or pair.old.position):
            lists.setdefault(pair.new.step.partition("[")[0], []).append(pair)
    placed = {}
    for entries in lists.values():
        stay = staying([pair.old.position for pair in entries if pair.old])
        for pair, previous in zip(entries, [None, *entries], strict=False):
            if pair.old is None or pair.old.position not in stay:
                placed[pair] = previous.new if previous else None
    return placed
