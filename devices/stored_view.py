"""Reads a stored view piece by piece, so that a page or a page of rows never costs a whole datastore."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from devices.search import summaries
from devices.view_blocks import Chunk, Entry, Item, fetch
from yang.errors import PathError
from yang.paths import natural, parse_path
from yang.rows import Row

PAGE = 100


@dataclass(frozen=True)
class Filter:
    marks: frozenset[str] = frozenset()  # any of these; see Row.marks
    text: str = ""  # in a name, key or value; or the start of a path, if it starts with a slash
    device_only: bool = False  # also list what only the device reported, when nothing else is asked for

    def __bool__(self) -> bool:
        return bool(self.marks or self.text)


class Page(NamedTuple):
    rows: list[Row]
    next: int | None
    total: int


class Search:
    """A filter, and whether an ancestor has already matched its text. It sees masked values only."""

    def __init__(self, filter: Filter, found: bool = False, hide_device: bool = False) -> None:
        self.filter = filter
        self.text = "" if found else filter.text.lower()
        self.hide_device = hide_device and not filter

    @property
    def narrows(self) -> bool:
        return bool(self.text or self.filter.marks)

    def may_hold(self, counts: dict[str, int]) -> bool:
        if self.hide_device:
            return counts["nodes"] > counts.get("device", 0)
        return not self.filter.marks or any(mark in counts for mark in self.filter.marks)

    def may_lie_in(self, chunk: Chunk) -> bool:
        return self.may_hold(chunk.counts) and (not self.text or summaries.may_hold(chunk.summary, _needs(self.text)))

    def may_lie_at(self, entry: Entry) -> bool:
        """A leaf's counts are worked out on demand, so a search by text alone does without them."""
        return not (self.hide_device or self.filter.marks) or self.may_hold(entry.counts())

    def below(self, path: str, row: Row) -> "Search":
        return Search(self.filter, found=True) if self.text and self._has_text(path, row) else self

    def matches(self, path: str, row: Row) -> bool:
        marks = self.filter.marks
        return (not marks or not marks.isdisjoint(row.marks())) and (not self.text or self._has_text(path, row))

    def leads_away(self, path: str) -> bool:
        """Whether a filter by path rules out everything from here down."""
        return self.text.startswith("/") and not (
            self.text.startswith(path := path.lower()) or path.startswith(self.text)
        )

    def _has_text(self, path: str, row: Row) -> bool:
        if self.text.startswith("/"):
            return path.lower().startswith(self.text)
        for text in (row.step, row.system, row.running, row.intended, row.operational):
            if isinstance(text, str) and self.text in text.lower():
                return True
        return "/" in self.text and self.text in path.lower()


class StoredView:
    def __init__(self, root: str, reveal: bool = False) -> None:
        self.digest = root
        self._reveal = reveal
        self._blocks: dict[str, list[Item]] = {}

    def find(self, path: str) -> Row | None:
        trail = self._trail(path)
        return self._shown(trail[-1]) if trail and len(trail) > 1 else None

    def masked_path(self, path: str) -> str:
        """A node's path without its secrets, however it was written."""
        return self._enter(path, Search(Filter()))[0]

    def children(self, path: str = "", start: int = 0, limit: int = PAGE, filter: Filter = Filter()) -> Page:
        path, entry, search = self._enter(path, Search(filter))
        found = list(islice(self._kept(path, entry, search, range(start, entry.row.size)), limit + 1))
        following = found.pop()[0] if len(found) > limit else None
        return Page([self._shown(child) for _, child in found], following, entry.row.size)

    def walk(
        self, path: str = "", depth: int | None = None, filter: Filter = Filter(), after: str = "", limit: int = 500
    ) -> tuple[list[tuple[str, Row]], str | None]:
        """Rows at and below `path` in tree order, down to `depth` levels below it, and where the next page starts."""
        if not re.fullmatch(r"([0-9]{1,12}(\.[0-9]{1,12})*)?", after):
            raise PathError("the cursor is malformed; use the `next` address as it was given")
        masked, entry, search = self._enter(path, Search(filter))
        shown = "".join(f"/{self._shown(above).step}" for above in (self._trail(path) or [])[1:])
        rows = [(shown, self._shown(entry))] if masked and not after and search.matches(masked, entry.row) else []
        resume = [int(part) for part in after.split(".")] if after else []
        for place, below, child in self._descend(masked, shown, entry, search, depth, resume, ()):
            if len(rows) == limit:
                return rows, ".".join(map(str, place))
            rows.append((below, self._shown(child)))
        return rows, None

    def _shown(self, entry: Entry) -> Row:
        return entry.shown(self._reveal)

    def _root(self) -> Entry:
        root = self._block(self.digest)[0]
        assert isinstance(root, Entry)
        return root

    def _block(self, digest: str) -> list[Item]:
        if digest not in self._blocks:
            if len(self._blocks) >= 64:  # a search may pass through every block
                del self._blocks[next(iter(self._blocks))]
            self._blocks[digest] = fetch(digest)
        return self._blocks[digest]

    def _trail(self, path: str) -> list[Entry] | None:
        """The entries from the root to a path, or None if there is no such node."""
        way = self._way(path)
        return None if way is None else [self._root(), *(entry for _, entry in way)]

    def _way(self, path: str) -> list[tuple[int, Entry]] | None:
        """The entry of each step of a path, with its position among its siblings."""
        way, parent = [], self._root()
        for step in parse_path(path):
            found = self._lookup(parent.items, step.text, natural(step.text))
            if found is None and self._reveal:  # the step may hold a secret key in clear
                everyone = self._entries(parent.items, Search(Filter()), range(parent.row.size))
                found = next((other for other in everyone if self._shown(other[1]).step == step.text), None)
            if found is None:
                return None
            way.append(found)
            parent = found[1]
        return way

    def _lookup(self, items: list[Item], step: str, key: str, first: int = 0) -> tuple[int, Entry] | None:
        for at, item in _placed(items, first):
            if isinstance(item, Entry):
                if item.row.step == step:
                    return at, item
            elif item.low <= key <= item.high and (found := self._lookup(self._block(item.digest), step, key, at)):
                return found
        return None

    def _enter(self, path: str, search: Search) -> tuple[str, Entry, Search]:
        """A node's masked path, its entry, and the search as it stands there."""
        trail = self._trail(path)
        if trail is None:
            raise PathError("this snapshot has no node at that path")
        path = ""
        for entry in trail[1:]:
            path = f"{path}/{entry.row.step}"
            search = search.below(path, entry.row)
        if trail[-1].row.relation == "device":
            search.hide_device = False
        return path, trail[-1], search

    def _entries(
        self, items: list[Item], search: Search, span: range, backwards: bool = False, first: int = 0
    ) -> Iterator[tuple[int, Entry]]:
        """The children at some positions, skipping whole chunks whose counts or summaries rule them out."""
        placed = _placed(items, first)
        for at, item in reversed(list(placed)) if backwards else placed:
            if isinstance(item, Chunk):
                if span.start < at + item.size and at < span.stop and search.may_lie_in(item):
                    yield from self._entries(self._block(item.digest), search, span, backwards, at)
            elif at in span and search.may_lie_at(item):
                yield at, item

    def _descend(
        self,
        path: str,
        shown: str,
        entry: Entry,
        search: Search,
        depth: int | None,
        resume: list[int],
        place: tuple[int, ...],
    ) -> Iterator[tuple[tuple[int, ...], str, Entry]]:
        """The matches below an entry, each with its positions and the path to show."""
        if depth is not None and depth < 1:
            return
        for at, child in self._entries(entry.items, search, range(resume[0] if resume else 0, entry.row.size)):
            below = f"{path}/{child.row.step}"
            if search.leads_away(below):
                continue
            rest = resume[1:] if resume and at == resume[0] else []
            visible = f"{shown}/{self._shown(child).step}" if self._reveal else below
            if not rest and search.matches(below, child.row):
                yield (*place, at), visible, child
            if child.items:
                inner = search.below(below, child.row)
                yield from self._descend(below, visible, child, inner, depth and depth - 1, rest, (*place, at))

    def _kept(
        self, path: str, entry: Entry, search: Search, span: range, backwards: bool = False
    ) -> Iterator[tuple[int, Entry]]:
        """The children that match or hold a match."""
        for at, child in self._entries(entry.items, search, span, backwards):
            below = f"{path}/{child.row.step}"
            if search.text and not search.matches(below, child.row):
                inside = self._descend(below, below, child, search.below(below, child.row), None, [], ())
                if search.leads_away(below) or next(inside, None) is None:
                    continue
            yield at, child


@lru_cache(maxsize=32)
def _needs(text: str) -> summaries.Needs:
    """Text with a slash may begin above a chunk. What follows one of its slashes then starts a step within."""
    tails = [summaries.EDGE + text[slash.end() :][:100] for slash in re.finditer("/", text)]
    return [[summaries.text_probe(part) for part in (text, *tails)]]


def _placed(items: list[Item], at: int) -> Iterator[tuple[int, Item]]:
    """Each item with the position of its first entry."""
    for item in items:
        yield at, item
        at += item.size if isinstance(item, Chunk) else 1
