"""A view's findings, stored in blocks of one kind each, so that any page of any kind costs a block or two."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby, islice
from typing import overload

import msgspec
from msgspec import Struct

from devices import blobs
from yang.findings import SEVERITY_ORDER, Finding

_BLOCK = 1000  # findings


class _Block(Struct, array_like=True):
    digest: str
    severity: str
    kind: str
    size: int


def store_findings(findings: Iterable[Finding]) -> tuple[str, dict[str, int]]:
    """The digest of the index of the blocks, and the counts by kind and by severity."""
    index, contents, counts = [], {}, Counter[str]()
    for _, group in groupby(sorted(findings, key=_rank), _rank):
        while block := list(islice(group, _BLOCK)):
            data = msgspec.msgpack.encode(block)
            digest, severity, kind = blobs.digest(data), block[0].severity, block[0].kind
            contents[digest] = data
            index.append(_Block(digest, severity, kind, len(block)))
            counts.update({severity: len(block), kind: len(block)})
    blobs.put_many(contents, derived=True)
    return blobs.put(msgspec.msgpack.encode(index), derived=True), dict(counts)


def _rank(finding: Finding) -> tuple[int, str]:
    return SEVERITY_ORDER.index(finding.severity), finding.kind


class StoredFindings:
    """Those of some kinds and severities, or all, the gravest first. It can be counted, sliced and iterated."""

    def __init__(self, root: str, kinds: Collection[str] = (), severities: Collection[str] = ()) -> None:
        self._blocks = [
            block
            for block in msgspec.msgpack.decode(blobs.get(root), type=list[_Block])
            if (not kinds or block.kind in kinds) and (not severities or block.severity in severities)
        ]

    @property
    def digests(self) -> list[str]:
        return [block.digest for block in self._blocks]

    def __len__(self) -> int:
        return sum(block.size for block in self._blocks)

    def __iter__(self) -> Iterator[Finding]:
        return self._from(0)

    @overload
    def __getitem__(self, index: int) -> Finding: ...
    @overload
    def __getitem__(self, index: slice) -> list[Finding]: ...
    def __getitem__(self, index: int | slice) -> Finding | list[Finding]:
        at = range(len(self))[index]
        return next(self._from(at)) if isinstance(at, int) else list(islice(self._from(at.start), len(at)))

    def _from(self, start: int) -> Iterator[Finding]:
        for block in self._blocks:
            if start < block.size:
                yield from msgspec.msgpack.decode(blobs.get(block.digest), type=list[Finding])[start:]
            start = max(start - block.size, 0)
