"""A finding of one snapshot as the register sees it: what identifies it, and what a decision is bound to."""

from collections.abc import Iterable, Iterator
from hashlib import blake2b
from typing import TypeVar

import msgspec
from msgspec import Struct

from yang.findings import Finding
from yang.policy import CHANGES, HARMLESS, Judged

# These tell of a moment, not of a state: the next snapshot lacks them without anything having been put right.
OCCURRENCES = ("system-changed", "immutability-changed")
# Policy and the immutable flag turn these into one another, so they are one finding.
_ONE_FAMILY = (*CHANGES, "immutable-violation")
_UNREAD_SYSTEM = " <system> was not read"
_encode = msgspec.msgpack.Encoder().encode

F = TypeVar("F", bound=Finding)


class Description(Struct, gc=False):
    """What a sighting and an entry of the register both hold."""

    kind: str
    severity: str
    path: str
    schema_path: str
    constraint: str
    system: str | None
    running: str | None
    values: str
    group: str
    message: str
    baseline: bool
    rule: str


class Sighting(Description):
    allowed: bool


def digest(*parts: object) -> str:
    return blake2b(_encode(parts), digest_size=16).hexdigest()


def values_digest(finding: Finding) -> str:
    return digest(finding.system, finding.running)


def identified(findings: Iterable[F]) -> Iterator[tuple[str, F]]:
    """All the findings of a snapshot, each with its identity. Those that nothing else tells apart are numbered."""
    taken: set[str] = set()
    for finding in findings:
        identity = digest(_family(finding), finding.path)
        while identity in taken:
            identity = digest(identity)
        taken.add(identity)
        yield identity, finding


def sightings(findings: Iterable[Judged], against_baseline: bool) -> dict[str, Sighting]:
    """By identity."""
    return {identity: _sighting(finding, against_baseline) for identity, finding in identified(findings)}


def _sighting(finding: Judged, against_baseline: bool) -> Sighting:
    baseline = against_baseline and finding.kind in _ONE_FAMILY
    values = values_digest(finding)
    return Sighting(
        finding.kind,
        finding.severity,
        _text(finding.path),
        _text(finding.schema_path),
        finding.constraint,
        finding.system and _text(finding.system),
        finding.running and _text(finding.running),
        values,
        digest(finding.kind, finding.severity, finding.schema_path, values, baseline, _broken_rule(finding)),
        _text(finding.message),
        baseline,
        finding.rule,
        finding.allowed or (finding.kind in HARMLESS and not finding.action),
    )


def _family(finding: Finding) -> str:
    if finding.kind not in _ONE_FAMILY:
        return f"{finding.kind} {_broken_rule(finding)}"
    of_order = (finding.system or "").startswith("order:") and (finding.running or "").startswith("order:")
    return "order" if of_order else "override"


def _broken_rule(finding: Finding) -> str:
    """A node can break several rules. Only the message names each, so take the part that does not quote the data."""
    if finding.constraint in ("", "leafref", "instance-identifier"):
        return finding.constraint
    return finding.message.partition(_UNREAD_SYSTEM)[0].partition(", and has ")[0].partition(" is invalid: ")[0]


def _text(text: str) -> str:
    return text.replace("\0", "\\x00")  # which PostgreSQL refuses
