"""Reads a stored view piece by piece, so that a page or a page of rows never costs a whole datastore."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from devices.view_blocks import Chunk, Entry, Item, fetch, store_view
from yang.errors import PathError
from yang.paths import natural, parse_path
from yang.rows import Row

__all__ = ["Filter", "Line", "Page", "StoredView", "store_view"]

PAGE = 100
_UNFOLDED_PAGE = 25  # of a long list on the first screen, so that what follows it is seen too
_UNFOLDED_TO = ("override", "displaced", "error")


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


class Line(NamedTuple):
    path: str
    depth: int
    row: Row | None  # None stands for more children of `path`, from position `next`
    open: bool = False
    next: int | None = None


class _Search:
    """A filter, and whether an ancestor has already matched its text. It sees masked values only."""

    def __init__(self, filter: Filter, found: bool = False, hide_device: bool = False) -> None:
        self.filter = filter
        self.text = "" if found else filter.text.lower()
        self.hide_device = hide_device and not filter

    def may_hold(self, counts: dict[str, int]) -> bool:
        if self.hide_device:
            return counts["nodes"] > counts.get("device", 0)
        return not self.filter.marks or any(mark in counts for mark in self.filter.marks)

    def below(self, path: str, row: Row) -> "_Search":
        return _Search(self.filter, found=True) if self.text and self._has_text(path, row) else self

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
        texts = (row.step, row.system, row.running, row.intended, row.operational)
        return any(isinstance(text, str) and self.text in text.lower() for text in texts) or (
            "/" in self.text and self.text in path.lower()
        )


class StoredView:
    def __init__(self, root: str, reveal: bool = False) -> None:
        self._root_digest = root
        self._reveal = reveal
        self._blocks: dict[str, list[Item]] = {}

    def find(self, path: str) -> Row | None:
        trail = self._trail(path)
        return self._shown(trail[-1]) if trail and len(trail) > 1 else None

    def masked_path(self, path: str) -> str:
        """A node's path without its secrets, however it was written."""
        return self._enter(path, _Search(Filter()))[0]

    def children(self, path: str = "", start: int = 0, limit: int = PAGE, filter: Filter = Filter()) -> Page:
        path, entry, search = self._enter(path, _Search(filter))
        found, following = self._page(path, entry, search, start, limit)
        return Page([self._shown(child) for _, child in found], following, entry.row.size)

    def branch(self, path: str, start: int = 0, filter: Filter = Filter()) -> list[Line]:
        """The lines that appear when a branch is opened, or more of it is asked for."""
        path, entry, search = self._enter(path, self._browsing(filter))
        lines: list[Line] = []
        self._unfold(lines, path, len(parse_path(path)), entry, search, start, PAGE, 3 * PAGE if filter else 0, [])
        return lines

    def outline(self, filter: Filter = Filter(), budget: int = 200, reveal_path: str = "") -> list[Line]:
        """The first screen: unfolded to overrides and errors, or to a filter's matches, and to one chosen node."""
        lines: list[Line] = []
        root = self._root()
        wanted = (self._trail(reveal_path) or [])[1:]
        self._unfold(lines, "", 0, root, self._browsing(filter), 0, PAGE, budget, wanted)
        return lines

    def walk(
        self, path: str = "", depth: int | None = None, filter: Filter = Filter(), after: str = "", limit: int = 500
    ) -> tuple[list[tuple[str, Row]], str | None]:
        """Rows at and below `path` in tree order, down to `depth` levels below it, and where the next page starts."""
        if not re.fullmatch(r"([0-9]{1,12}(\.[0-9]{1,12})*)?", after):
            raise PathError("the cursor is malformed; use the `next` address as it was given")
        masked, entry, search = self._enter(path, _Search(filter))
        shown = "".join(f"/{self._shown(above).step}" for above in (self._trail(path) or [])[1:])
        rows = [(shown, self._shown(entry))] if masked and not after and search.matches(masked, entry.row) else []
        resume = [int(part) for part in after.split(".")] if after else []
        for place, below, child in self._descend(masked, shown, entry, search, depth, resume, ()):
            if len(rows) == limit:
                return rows, ".".join(map(str, place))
            rows.append((below, self._shown(child)))
        return rows, None

    def _browsing(self, filter: Filter) -> _Search:
        """Leaves out what only the device reported, unless the snapshot holds nothing else."""
        counts = self._root().row.counts
        return _Search(filter, hide_device=not filter.device_only and counts.get("nodes", 0) > counts.get("device", 0))

    def _shown(self, entry: Entry) -> Row:
        return entry.shown(self._reveal)

    def _root(self) -> Entry:
        root = self._block(self._root_digest)[0]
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
        trail = [self._root()]
        for step in parse_path(path):
            entry = self._lookup(trail[-1].items, step.text, natural(step.text))
            if entry is None and self._reveal:  # the step may hold a secret key in clear
                everyone = self._entries(trail[-1].items, _Search(Filter()), 0)
                entry = next((other for _, other in everyone if self._shown(other).step == step.text), None)
            if entry is None:
                return None
            trail.append(entry)
        return trail

    def _lookup(self, items: list[Item], step: str, key: str) -> Entry | None:
        for item in items:
            if isinstance(item, Entry):
                if item.row.step == step:
                    return item
            elif item.low <= key <= item.high and (found := self._lookup(self._block(item.digest), step, key)):
                return found
        return None

    def _enter(self, path: str, search: _Search) -> tuple[str, Entry, _Search]:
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

    def _entries(self, items: list[Item], search: _Search, start: int, at: int = 0) -> Iterator[tuple[int, Entry]]:
        """The children from a position on, skipping whole chunks whose counts rule them out."""
        for item in items:
            if isinstance(item, Chunk):
                if at + item.size > start and search.may_hold(item.counts):
                    yield from self._entries(self._block(item.digest), search, start, at)
                at += item.size
            else:
                if at >= start and search.may_hold(item.counts()):
                    yield at, item
                at += 1

    def _descend(
        self,
        path: str,
        shown: str,
        entry: Entry,
        search: _Search,
        depth: int | None,
        resume: list[int],
        place: tuple[int, ...],
    ) -> Iterator[tuple[tuple[int, ...], str, Entry]]:
        """The matches below an entry, each with its positions and the path to show."""
        if depth is not None and depth < 1:
            return
        for at, child in self._entries(entry.items, search, resume[0] if resume else 0):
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

    def _page(
        self, path: str, entry: Entry, search: _Search, start: int, limit: int
    ) -> tuple[list[tuple[int, Entry]], int | None]:
        """Children that match or hold a match, and the position of the next one."""
        found: list[tuple[int, Entry]] = []
        for at, child in self._entries(entry.items, search, start):
            below = f"{path}/{child.row.step}"
            if search.text and not search.matches(below, child.row):
                inside = self._descend(below, below, child, search.below(below, child.row), None, [], ())
                if search.leads_away(below) or next(inside, None) is None:
                    continue
            if len(found) == limit:
                return found, at
            found.append((at, child))
        return found, None

    def _unfold(
        self,
        lines: list[Line],
        path: str,
        depth: int,
        entry: Entry,
        search: _Search,
        start: int,
        limit: int,
        budget: int,
        wanted: list[Entry],
    ) -> None:
        found, following = self._page(path, entry, search, start, limit)
        children = [child for _, child in found]
        if wanted and all(child.row.step != wanted[0].row.step for child in children):
            children.append(wanted[0])  # beyond this page, or outside the filter
        for child in children:
            below = f"{path}/{child.row.step}"
            inner = search.below(below, child.row)
            on_way = wanted[1:] if wanted and child.row.step == wanted[0].row.step else []
            if search.filter:
                worth = bool(inner.text or search.filter.marks)  # a match by text alone is shown closed
            else:
                worth = child.row.relation != "displaced" and any(mark in child.counts() for mark in _UNFOLDED_TO)
            opened = bool(child.items and (on_way or (worth and len(lines) < budget)))
            lines.append(Line(below, depth, self._shown(child), opened))
            if opened:
                page = PAGE if child.row.size <= PAGE else _UNFOLDED_PAGE
                self._unfold(lines, below, depth + 1, child, inner, 0, page, budget, on_way)
        if following is not None:
            lines.append(Line(path, depth, None, next=following))
