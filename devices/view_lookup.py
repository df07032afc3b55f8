"""Finds one node in many stored views at once: a query for each level of blocks, and a shared block read once."""

from collections.abc import Generator, Iterable

from devices.view_blocks import Entry, Item, fetch_many
from yang.paths import natural, parse_path

_Lookup = Generator[str, list[Item], Entry | None]  # asks for blocks by digest, and is sent their items


def entries_at(roots: Iterable[str], path: str) -> dict[str, Entry | None]:
    """By the root of each view. Secret keys in `path` must be masked. Raises PathError."""
    steps = [(step.text, natural(step.text)) for step in parse_path(path)]
    lookups = {root: _from_root(root, steps) for root in roots}
    wanted = {root: next(lookup) for root, lookup in lookups.items()}
    found: dict[str, Entry | None] = {}
    while wanted:
        blocks = fetch_many(set(wanted.values()))
        asked, wanted = wanted, {}
        for root, digest in asked.items():
            try:
                wanted[root] = lookups[root].send(blocks[digest])
            except StopIteration as end:
                found[root] = end.value
    return found


def _from_root(root: str, steps: list[tuple[str, str]]) -> _Lookup:
    entry = yield from _among((yield root), "", "")
    for step, key in steps:
        if entry is not None:
            entry = yield from _among(entry.items, step, key)
    return entry


def _among(items: list[Item], step: str, key: str) -> _Lookup:
    for item in items:
        if isinstance(item, Entry):
            if item.row.step == step:
                return item
        elif item.low <= key <= item.high and (found := (yield from _among((yield item.digest), step, key))):
            return found
    return None
