"""Runs a search over the latest views of many devices.

The index names the candidates, and their blocks have the last word. The candidates are walked side by side, and each
round fetches the blocks that all of them wait for, so more devices take no more queries.
"""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from django.db.models import Q, QuerySet

from devices import blobs
from devices.models import Device, Snapshot
from devices.search import index
from devices.search.matching import Matcher, Scope
from devices.search.narrowing import narrow
from devices.search.query import Query, QueryError
from devices.search.summaries import may_hold
from devices.view_blocks import Chunk, Entry, Item, decode
from yang.rows import Row

PATIENCE = 10.0  # seconds, after which a page ends early
_BATCH = 200  # devices side by side
_ROUND = 400  # blocks to a query, about
_AHEAD = 8  # blocks that one device asks for at once
_LISTED_IDS = 5000  # with more candidates than this, it is quicker to read past the others
_CURSOR = re.compile(r"([^\0:]{1,100}):([0-9]{1,18}):((?:[0-9]{1,12}(?:\.[0-9]{1,12})*)?)")

Place = tuple[int, ...]  # a node's position among its siblings, and that of each node above it


class BadCursor(QueryError):
    pass


class Hit(NamedTuple):
    device: str
    snapshot: int
    path: str
    row: Row  # masked
    place: Place


class Results(NamedTuple):
    hits: list[Hit]
    next: str | None


class _Wait(NamedTuple):
    place: Place  # all before it has been searched
    digests: list[str]
    blocks: dict[str, bytes]  # for the caller to fill


@dataclass
class _Walk:
    """The search of one device."""

    matcher: Matcher
    device: str
    snapshot: int
    root: str
    start: Place = ()
    hits: list[Hit] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._steps = self._run()
        self.wait = next((step for step in self._steps if isinstance(step, _Wait)), None)

    def advance(self, blocks: dict[str, bytes], enough: int) -> None:
        """Go on until more blocks are needed, if `blocks` has those that were."""
        if self.wait is None or not all(digest in blocks for digest in self.wait.digests):
            return
        self.wait.blocks.update({digest: blocks[digest] for digest in self.wait.digests})
        self.wait = None
        for step in self._steps:
            if isinstance(step, _Wait):
                self.wait = step
                return
            self.hits.append(step)
            if len(self.hits) >= enough:
                return

    def _run(self) -> Iterator[Hit | _Wait]:
        yield (wait := _Wait((), [self.root], {}))
        [root] = decode(wait.blocks[self.root])
        assert isinstance(root, Entry)
        yield from self._search(root.items, self.matcher.root, "", (), 0, self.start)

    def _search(
        self, items: list[Item], scope: Scope, path: str, above: Place, at: int, start: Place
    ) -> Iterator[Hit | _Wait]:
        """`items` are children of the node at `path`, from position `at`. What lies before `start` is left out."""
        first, loaded = start[0] if start else 0, dict[str, bytes]()
        for number, item in enumerate(items):
            if isinstance(item, Chunk):
                if at + item.size > first and self._may_match(item, scope):
                    if item.digest not in loaded:
                        ahead = [
                            one for one in items[number:] if isinstance(one, Chunk) and self._may_match(one, scope)
                        ]
                        yield _Wait((*above, at), [chunk.digest for chunk in ahead[:_AHEAD]], loaded)
                    yield from self._search(decode(loaded[item.digest]), scope, path, above, at, start)
                at += item.size
                continue
            if at >= first:
                matches, inner = self.matcher.enter(scope, item.row)
                rest = start[1:] if at == first else ()
                if matches and not rest:
                    yield Hit(self.device, self.snapshot, f"{path}/{item.row.step}", item.shown(False), (*above, at))
                if inner and item.items:
                    yield from self._search(item.items, inner, f"{path}/{item.row.step}", (*above, at), 0, rest)
            at += 1

    def _may_match(self, chunk: Chunk, scope: Scope) -> bool:
        return may_hold(chunk.summary, self.matcher.needs(scope))


def search(
    devices: QuerySet[Device], query: Query, cursor: str = "", limit: int = 100, patience: float = PATIENCE
) -> Results:
    """Matching rows by device name and in tree order, and where the next page starts. Raises QueryError."""
    deadline, hits = time.monotonic() + patience, list[Hit]()
    for number, walks in enumerate(_batches(narrow(devices, query.of_device), Matcher(query), cursor)):
        moved = number > 0
        while walks:
            head = walks[0]
            if head.wait is None:
                hits += walks.pop(0).hits
                moved = True
            elif len(hits) + len(head.hits) > limit:
                hits += head.hits
            elif time.monotonic() >= deadline and (moved or head.wait.place > head.start):
                return Results(hits + head.hits, _cursor(head, head.wait.place))
            else:
                _round(walks, limit + 1 - len(hits))
            if len(hits) > limit:
                return Results(hits[:limit], _cursor(hits[limit], hits[limit].place))
    return Results(hits, None)


def _round(walks: list[_Walk], enough: int) -> None:
    digests, short = set[str](), enough
    for walk in walks:
        short -= len(walk.hits)
        if short <= 0 or len(digests) >= _ROUND:
            break
        digests.update(walk.wait.digests if walk.wait else ())
    blocks = blobs.get_many(digests)
    for walk in walks:
        if len(walk.hits) < enough:
            walk.advance(blocks, enough)
        enough -= len(walk.hits)


def _batches(devices: QuerySet[Device], matcher: Matcher, cursor: str) -> Iterator[list[_Walk]]:
    after, walks = "", list[_Walk]()
    if cursor:
        after, walks = _resume(devices, matcher, cursor)
    candidates = index.candidates(matcher.needs(matcher.root))
    if candidates is not None and len(candidates) <= _LISTED_IDS:
        devices = devices.filter(Q(pk__in=candidates) | Q(search_signature=None))
    rows = devices.filter(latest__view_root__gt="").order_by("name")
    while True:
        columns = rows.filter(name__gt=after).values_list(
            "pk", "search_signature", "name", "latest", "latest__view_root"
        )
        batch = list(columns[:_BATCH])
        for pk, indexed, name, snapshot, root in batch:
            if candidates is None or pk in candidates or not indexed:
                walks.append(_Walk(matcher, name, snapshot, root))
        yield walks
        if len(batch) < _BATCH:
            return
        after, walks = batch[-1][2], []


def _resume(devices: QuerySet[Device], matcher: Matcher, cursor: str) -> tuple[str, list[_Walk]]:
    """A device is finished in the snapshot that it was begun in, even if a newer one has arrived."""
    if not (match := _CURSOR.fullmatch(cursor)):
        raise BadCursor("The cursor is malformed. Follow the next page's address as it was given.")
    name, snapshot, place = match[1], int(match[2]), tuple(map(int, filter(None, match[3].split("."))))
    begun = Snapshot.objects.filter(pk=snapshot, device__in=devices.filter(name=name)).viewable()
    return name, [_Walk(matcher, name, snapshot, root, place) for root in begun.values_list("view_root", flat=True)]


def _cursor(within: Hit | _Walk, place: Place) -> str:
    return f"{within.device}:{within.snapshot}:{'.'.join(map(str, place))}"
