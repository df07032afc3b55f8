"""Lays a stored view out as the lines of a tree. What is not listed is a gap, to be read later from any place."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from devices.stored_view import PAGE, Filter, Search, StoredView
from devices.view_blocks import Entry
from yang.paths import parse_path
from yang.rows import Row

_ALL = Filter()
_BUDGET = 200  # lines, after which nothing more is unfolded unasked
_UNFOLDED_PAGE = 25  # of a long list that was unfolded unasked
_UNFOLDED_TO = ("override", "displaced", "error")
_OVERRIDES = frozenset(("override", "displaced"))


class Line(NamedTuple):
    path: str
    depth: int
    row: Row
    open: bool
    at: int  # among all of the parent's children, whatever the filter
    rank: tuple[int, int] | None = None  # which of how many siblings it is; None if a filter has not seen them all


class Gap(NamedTuple):
    """Children of `path` that were not read."""

    path: str
    depth: int
    span: range
    lines: int  # how many they would take
    exact: bool


class Stop(NamedTuple):
    path: str
    positions: tuple[int, ...]  # `Line.at` of each step
    wrapped: bool = False


class Outline(StoredView):
    """A view with its secrets masked, as the tree shows it."""

    _budget = 0

    def first_screen(self, filter: Filter = _ALL, reveal_path: str = "") -> list[Line | Gap]:
        """Unfolded to overrides and errors, or to a filter's matches, and to one chosen node."""
        self._budget = _BUDGET
        root, wanted = self._root(), self._way(reveal_path) or []
        return self._unfold("", 0, root, self._browsing(filter), range(root.row.size), PAGE, wanted)

    def branch(
        self, path: str, filter: Filter = _ALL, start: int = 0, stop: int | None = None, backwards: bool = False
    ) -> list[Line | Gap]:
        """The first of a node's children between two positions, or the last of them, and a gap for the rest."""
        self._budget = _BUDGET if filter else 0
        path, entry, search = self._enter(path, self._browsing(filter))
        span = range(entry.row.size)[start:stop]
        return self._unfold(path, len(parse_path(path)), entry, search, span, PAGE, [], backwards)

    def next_override(self, path: str = "", backwards: bool = False) -> Stop | None:
        """The nearest overridden leaf, or top of what was displaced. After the last comes the first."""
        beyond = [at for at, _ in self._way(path) or []]
        around = (stop._replace(wrapped=True) for stop in self._overrides(self._root(), Stop("", ()), [], backwards))
        return next(chain(self._overrides(self._root(), Stop("", ()), beyond, backwards), around), None)

    def _overrides(self, entry: Entry, here: Stop, beyond: list[int], backwards: bool) -> Iterator[Stop]:
        span = range(entry.row.size)
        if beyond:
            span = span[: beyond[0] + (len(beyond) > 1)] if backwards else span[beyond[0] :]
        for at, child in self._entries(entry.items, Search(Filter(_OVERRIDES)), span, backwards):
            below = Stop(f"{here.path}/{child.row.step}", (*here.positions, at))
            on_way = beyond[:1] == [at]
            if child.row.relation not in _OVERRIDES:
                yield from self._overrides(child, below, beyond[1:] if on_way else [], backwards)
            elif backwards or not on_way:
                yield below

    def _browsing(self, filter: Filter) -> Search:
        """Leaves out what only the device reported, unless the snapshot holds nothing else."""
        counts = self._root().row.counts
        return Search(filter, hide_device=not filter.device_only and counts.get("nodes", 0) > counts.get("device", 0))

    def _unfold(
        self,
        path: str,
        depth: int,
        entry: Entry,
        search: Search,
        span: range,
        limit: int,
        wanted: Sequence[tuple[int, Entry]],
        backwards: bool = False,
    ) -> list[Line | Gap]:
        listed: dict[int, list[Line | Gap]] = {}  # by position: a child's line, and those below it
        unread = range(0)
        for at, child in self._kept(path, entry, search, span, backwards):
            # Under a filter, a gap is better than closed branches that hide their matches.
            if len(listed) == limit or (listed and search.narrows and self._budget <= 0):
                unread = range(span.start, at + 1) if backwards else range(at, span.stop)
                break
            on_way = wanted[1:] if wanted and wanted[0][0] == at else []
            listed[at] = self._lines(path, depth, at, child, search, on_way)

        exact = not search.narrows and not (search.hide_device and "device" in entry.row.counts)
        density = 1.0
        if unread and not exact:
            density = (sum(map(len, listed.values())) if search.narrows else len(listed)) / (len(span) - len(unread))
        gaps = [unread]
        if wanted and (at := wanted[0][0]) not in listed:  # beyond this page, or outside the filter
            listed[at] = self._lines(path, depth, at, wanted[0][1], search, wanted[1:])
            if at in unread:
                gaps = [range(unread.start, at), range(at + 1, unread.stop)]

        whole = not unread and len(span) == entry.row.size
        for number, at in enumerate(sorted(listed), 1):
            if (whole or exact) and isinstance(line := listed[at][0], Line):
                listed[at][0] = line._replace(rank=(number, len(listed)) if whole else (at + 1, entry.row.size))
        for gap in filter(None, gaps):
            listed[gap.start] = [Gap(path, depth, gap, max(1, round(len(gap) * density)), exact)]
        return [line for at in sorted(listed) for line in listed[at]]

    def _lines(
        self, path: str, depth: int, at: int, entry: Entry, search: Search, wanted: Sequence[tuple[int, Entry]]
    ) -> list[Line | Gap]:
        path = f"{path}/{entry.row.step}"
        inner = search.below(path, entry.row)
        if search.filter:
            worth = inner.narrows  # a match by text alone is shown closed
        else:
            leads_on = entry.row.relation != "displaced" and any(mark in entry.counts() for mark in _UNFOLDED_TO)
            worth = leads_on and self._budget > 0
        self._budget -= 1
        below: list[Line | Gap] = []
        if entry.items and (wanted or worth):
            limit = PAGE if entry.row.size <= PAGE else _UNFOLDED_PAGE
            below = self._unfold(path, depth + 1, entry, inner, range(entry.row.size), limit, wanted)
        return [Line(path, depth, self._shown(entry), bool(below), at), *below]
