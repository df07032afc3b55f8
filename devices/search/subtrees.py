"""Every row at or below what a pattern matches, in many views. What the views share is read and walked once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice

from devices.search.matching import Matcher, Scope
from devices.search.query import Path, Query
from devices.search.summaries import may_hold
from devices.view_blocks import Chunk, Entry, Item, fetch_many
from yang.patterns import Pattern
from yang.rows import Row

_ROUND = 400  # blocks to a query

# A block, the path of the node whose children it holds, and the search there: None inside a match.
_Place = tuple[str, str, Scope | None]


def subtrees(roots: Mapping[str, str], pattern: Pattern) -> Iterator[tuple[str, Row, list[str]]]:
    """`roots` are the views by any name. Yields each row's path, the row, and the views that have it, in no order."""
    matcher = Matcher(Query([], [Path(pattern)], [], []))
    waiting: dict[_Place, list[str]] = defaultdict(list)

    def walk(
        items: list[Item], path: str, scope: Scope | None, views: list[str]
    ) -> Iterator[tuple[str, Row, list[str]]]:
        for item in items:
            if isinstance(item, Chunk):
                if scope is None or may_hold(item.summary, matcher.needs(scope)):
                    waiting[item.digest, path, scope] += views
            elif not item.row.step:  # the root
                yield from walk(item.items, path, scope, views)
            else:
                yield from enter(item, f"{path}/{item.row.step}", scope, views)

    def enter(entry: Entry, path: str, scope: Scope | None, views: list[str]) -> Iterator[tuple[str, Row, list[str]]]:
        matches, inner = matcher.enter(scope, entry.row) if scope else (True, None)
        if matches:
            yield path, entry.row, views
        if entry.items and (matches or inner):
            yield from walk(entry.items, path, None if matches else inner, views)

    for name, root in roots.items():
        waiting[root, "", matcher.root].append(name)
    while waiting:
        places = {place: waiting.pop(place) for place in list(islice(waiting, _ROUND))}
        blocks = fetch_many({digest for digest, _, _ in places})
        for (digest, path, scope), views in places.items():
            yield from walk(blocks[digest], path, scope, views)
