"""Findings that are alike, as one line each: the same kind, severity, schema path and values."""

from datetime import datetime
from typing import NamedTuple

from django.db.models import Case, Count, Max, Min, Q, QuerySet, Sum, When

from devices.models import Device
from explorer.audit import choosing
from explorer.models import Finding, FindingState
from yang.findings import SEVERITY_ORDER

GRAVEST_FIRST = Case(*(When(severity=severity, then=rank) for rank, severity in enumerate(SEVERITY_ORDER)))


class Terms(NamedTuple):
    """A decision or proposal that some members of a group have in common."""

    by: str
    verdict: str
    reason: str
    ticket: str
    expires_at: datetime | None
    findings: int
    device: str  # the first by name


class Group(NamedTuple):
    group: str
    example: Finding
    findings: int
    devices: int
    states: dict[str, int]
    unconfirmed: int
    first_seen: datetime
    changed_at: datetime
    stamp: str  # of its members as they are now, for a decision on them all; none if all their devices were removed
    proposals: list[Terms]  # every one, because confirming the group confirms them all
    decisions: list[Terms]  # in force, the commonest first


def groups(findings: QuerySet[Finding], start: int, stop: int) -> list[Group]:
    """The gravest first, then those on the most devices. It takes at most seven queries, for any number of findings."""
    mark = choosing.current_mark()
    # A group has one severity. As an aggregate it stays out of GROUP BY, which the index's order then serves.
    ranked = findings.values("group").annotate(rank=Min(GRAVEST_FIRST), spread=Count("device", distinct=True))
    spread = dict(ranked.order_by("rank", "-spread", "group").values_list("group", "spread")[start:stop])
    members = findings.filter(group__in=list(spread)).order_by().values_list("group", "state")
    removed = Q(device__in=Device.with_archived.exclude(archived_at=None))
    totals = members.annotate(
        example=Min("pk"),
        findings=Count("pk"),
        unchecked=Count("pk", filter=Q(unconfirmed=True)),
        earliest=Min("first_seen"),
        latest=Max("changed_at"),
        decided=Count("decision"),
        removed=Count("pk", filter=removed),
        keys=Sum("pk"),
        versions=Sum("version"),
    )
    parts: dict[str, list[_Part]] = {}
    for group, *part in totals:
        parts.setdefault(group, []).append(_Part(*part))
    first = {group: min(part.example for part in found) for group, found in parts.items()}
    examples = Finding.objects.select_related("device", "decision__by").with_last_seen().in_bulk(first.values())
    decidable = findings.exclude(removed)
    stamps = _stamps(decidable, parts, mark)
    proposals = _terms(decidable, parts, FindingState.OPEN)
    decisions = _terms(findings, parts, FindingState.ACCEPTED, FindingState.REJECTED)
    return [
        Group(
            group,
            examples[first[group]],
            sum(part.findings for part in found),
            devices,
            {part.state: part.findings for part in sorted(found, key=lambda p: FindingState.values.index(p.state))},
            sum(part.unconfirmed for part in found),
            min(part.first_seen for part in found),
            max(part.changed_at for part in found),
            stamps.get(group, ""),
            proposals.get(group, []),
            decisions.get(group, []),
        )
        for group, devices in spread.items()
        if (found := parts.get(group))  # it may have gone between the queries
    ]


def _stamps(decidable: QuerySet[Finding], parts: "dict[str, list[_Part]]", mark: int) -> dict[str, str]:
    """The sums at hand serve, bar those that include findings of removed devices."""
    mixed = {group for group, own in parts.items() if any(part.removed for part in own)}
    return choosing.stamps(decidable, mixed, mark) | {
        group: choosing.stamp(
            mark, sum(one.findings for one in own), sum(one.keys for one in own), sum(one.versions for one in own)
        )
        for group, own in parts.items()
        if group not in mixed
    }


def _terms(findings: QuerySet[Finding], parts: "dict[str, list[_Part]]", *states: str) -> dict[str, list[Terms]]:
    having = [group for group, own in parts.items() if any(part.decided and part.state in states for part in own)]
    terms = [f"decision__{name}" for name in ("by__username", "verdict", "reason", "ticket", "expires_at")]
    decided = findings.filter(group__in=having, state__in=states, decision__isnull=False).values_list("group", *terms)
    found: dict[str, list[Terms]] = {}
    for group, *shared in decided.annotate(many=Count("pk"), first=Min("device__name")).order_by("-many", "first"):
        found.setdefault(group, []).append(Terms(*shared))
    return found


class _Part(NamedTuple):
    """The members of a group that are in one state."""

    state: str
    example: int
    findings: int
    unconfirmed: int
    first_seen: datetime
    changed_at: datetime
    decided: int
    removed: int
    keys: int  # the sum of their ids
    versions: int
