"""What a stored row says besides its values: its findings, its references, and whether it comes and goes."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from yang.findings import Finding, Reference
from yang.rows import Links, Row

MAX_LINKS = 50  # each way; a port may be named by every rule of a firewall


class RowNotes:
    def __init__(
        self, findings: Iterable[Finding] = (), references: Iterable[Reference] = (), conditional: Collection[str] = ()
    ) -> None:
        self._findings = defaultdict[str, list[tuple[str, str, str]]](list)
        self._references = defaultdict[str, Links](Links)
        self._referrers = defaultdict[str, Links](Links)
        self._conditional = conditional
        for finding in findings:
            self._findings[finding.path].append((finding.kind, finding.severity, finding.message))
        for reference in references:
            _link(self._references[reference.source], reference.kind, reference.target)
            _link(self._referrers[reference.target], reference.kind, reference.source)

    def add_to(self, row: Row, path: str, parent: Row) -> None:
        if path in self._findings:
            row.findings = tuple(self._findings[path])
        row.references, row.referrers = self._references.get(path), self._referrers.get(path)
        row.conditional = path in self._conditional or (parent.conditional and row.system is not None)


def _link(links: Links, kind: str, path: str) -> None:
    links.total += 1
    if links.total <= MAX_LINKS:
        links.first.append((kind, path))
