"""Stores a view as a tree of content-addressed blocks, with counts for every subtree.

A small subtree lies inside its parent's block. Larger families are cut into chunks, and the chunks are grouped
again until a few are left, so any child is a few blocks away. Cuts fall where a step's checksum says, not at fixed
positions: a change rewrites only the blocks on the way to it, and snapshots share the rest.
"""

from collections.abc import Iterable
from zlib import crc32

import msgspec
from msgspec import Struct

from devices import blobs
from devices.row_notes import RowNotes
from devices.search.summaries import Summarizer, Summary
from yang.paths import natural
from yang.reading import without_gc
from yang.rows import Row
from yang.schema import SchemaNode
from yang.tree import Key
from yang.view import Place, View

_INLINE_ROWS = 64  # a family with more rows than this moves out of its parent's block
_CHUNK_ROWS = 256  # on average
_FANOUT = 16  # chunks in a group, on average
_BATCH_BYTES = 8_000_000


class Chunk(Struct, array_like=True, tag=0, gc=False):
    """Stands for a run of siblings that are stored in another block."""

    digest: str
    size: int
    counts: dict[str, int]
    low: str  # the least and greatest of their steps, as `natural` sorts them
    high: str
    summary: Summary = (b"", b"")  # of their texts and facts, and those of all below them


class Entry(Struct, array_like=True, tag=1, gc=False):
    row: Row
    items: "list[Entry | Chunk]"

    def counts(self) -> dict[str, int]:
        return self.row.counts or dict.fromkeys(self.row.marks(), 1)

    def shown(self, reveal: bool) -> Row:
        row = self.row.revealed() if reveal else self.row
        return msgspec.structs.replace(row, clear=None, counts=self.counts())


Item = Entry | Chunk

_DECODER = msgspec.msgpack.Decoder(list[Item])


def fetch(digest: str) -> list[Item]:
    return decode(blobs.get(digest))


def decode(block: bytes) -> list[Item]:
    return _DECODER.decode(block)


def contents(items: list[Item]) -> tuple[list[Row], list[str]]:
    """The rows that lie in a block, and the digests of the blocks that it points at."""
    rows, inner, pending = [], [], list(items)
    for item in pending:
        if isinstance(item, Chunk):
            inner.append(item.digest)
        else:
            rows.append(item.row)
            pending += item.items
    return rows, inner


def fetch_many(digests: set[str]) -> dict[str, list[Item]]:
    return {digest: decode(data) for digest, data in blobs.get_many(digests).items()}


def store_view(
    view: View, notes: RowNotes | None = None, summarizer: Summarizer | None = None
) -> tuple[str, dict[str, int]]:
    """The digest of the root block, and the counts of the whole view. `summarizer` is left with its signature."""
    writer = _Writer(notes or RowNotes(), summarizer or Summarizer())
    with without_gc():
        root = Row("", "container", "shared")
        digest, _ = writer.write([writer.entry(view.root, "", root, {})[0]])
    writer.flush()
    return digest, root.counts


def _add(total: dict[str, int], counts: Iterable[tuple[str, int]]) -> None:
    for mark, count in counts:
        total[mark] = total.get(mark, 0) + count


class _Writer:
    def __init__(self, notes: RowNotes, summarizer: Summarizer) -> None:
        self._notes = notes
        self._summarizer = summarizer
        self._pending: dict[str, bytes] = {}
        self._bytes = 0

    def write(self, items: list[Item]) -> tuple[str, Summary]:
        data = msgspec.msgpack.encode(items)
        digest = blobs.digest(data)
        self._pending[digest] = data
        self._bytes += len(data)
        if self._bytes > _BATCH_BYTES:
            self.flush()
        return digest, self._summarizer.add(digest, *contents(items))

    def flush(self) -> None:
        blobs.put_many(self._pending, derived=True)
        self._pending, self._bytes = {}, 0

    def entry(self, place: Place, path: str, row: Row, counts: dict[str, int]) -> tuple[Entry, int]:
        """An interior node with all that is below it, and how many rows it adds to the block that holds it."""
        chunks: list[Item] = []
        run: list[Item] = []
        run_counts: dict[str, int] = {}
        ordered: dict[SchemaNode, dict[Key | None, str]] = {}
        weight = 0
        for child in place.children():
            child_row = child.row()
            child_path = f"{path}/{child_row.step}"
            self._notes.add_to(child_row, child_path, row)
            if child_row.ordered:
                ordered.setdefault(child.schema, {})[child.key] = child_row.step
            if child.schema.interior:
                entry, rows = self.entry(child, child_path, child_row, dict.fromkeys(child_row.marks(), 1))
                _add(run_counts, child_row.counts.items())
            else:
                entry, rows = Entry(child_row, []), 1
                for mark in child_row.marks():
                    run_counts[mark] = run_counts.get(mark, 0) + 1
            run.append(entry)
            row.size += 1
            weight += rows
            if weight > _INLINE_ROWS and (
                crc32(child_row.step.encode()) % _CHUNK_ROWS < rows or weight > 4 * _CHUNK_ROWS
            ):
                chunks.append(self._chunk(run, run_counts))
                _add(counts, run_counts.items())
                run, run_counts, weight = [], {}, 0
        _add(counts, run_counts.items())
        row.counts = counts
        if ordered:
            row.orders = place.orders(ordered) or None
        if not chunks and weight <= _INLINE_ROWS:
            return Entry(row, run), weight + 1
        if run:
            chunks.append(self._chunk(run, run_counts))
        while len(chunks) > _FANOUT:
            chunks = self._group(chunks)
        return Entry(row, chunks), len(chunks) + 1

    def _chunk(self, run: list[Item], counts: dict[str, int]) -> Chunk:
        keys = [natural(entry.row.step) for entry in run if isinstance(entry, Entry)]
        digest, summary = self.write(run)
        return Chunk(digest, len(run), counts, min(keys), max(keys), summary)

    def _group(self, chunks: list[Item]) -> list[Item]:
        groups: list[list[Chunk]] = [[]]
        for chunk in chunks:
            assert isinstance(chunk, Chunk)
            last = groups[-1]
            if len(last) > 1 and (crc32(chunk.low.encode()) % _FANOUT == 0 or len(last) == 4 * _FANOUT):
                groups.append([])
            groups[-1].append(chunk)
        grouped: list[Item] = []
        for group in groups:
            counts: dict[str, int] = {}
            _add(counts, (count for chunk in group for count in chunk.counts.items()))
            low, high = min(chunk.low for chunk in group), max(chunk.high for chunk in group)
            digest, summary = self.write([*group])
            grouped.append(Chunk(digest, sum(chunk.size for chunk in group), counts, low, high, summary))
        return grouped
