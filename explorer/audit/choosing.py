"""Which findings a reviewer means, and whether they are still as that reviewer saw them.

A single finding is named with its version. A group has a stamp in place of hundreds of those.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from django.core.exceptions import BadRequest
from django.db.models import Count, Max, QuerySet, Sum
from django.http import QueryDict

from explorer.accounts.roles import visible_devices
from explorer.audit.history import Moment, moments
from explorer.audit.selection import select, select_devices
from explorer.audit.sightings import digest
from explorer.models import Finding, FindingEvent, FindingState, User

MOST_CHOSEN = 500  # lines, each of which may be a group
MOST_FINDINGS = 20_000
MOST_TOLD = 5
GROUP = "[0-9a-f]{32}"
STAMP = "[0-9]{1,18}-[0-9a-f]{16}"


@dataclass(frozen=True)
class Choice:
    versions: Mapping[int, int] = field(default_factory=dict)  # by finding
    stamps: Mapping[str, str] = field(default_factory=dict)  # by group
    filters: QueryDict = field(default_factory=QueryDict)  # those under which the groups were listed

    @classmethod
    def of(cls, *findings: Finding) -> "Choice":
        return cls({finding.pk: finding.version for finding in findings})


class Refused(Exception):
    """Nothing was changed."""


class Conflict(NamedTuple):
    """The last thing that happened to a finding behind the reviewer's back."""

    finding: int
    device: str
    path: str
    version: int
    what: str
    by: str | None
    at: datetime
    reason: str
    message: str


class Stale(Refused):
    def __init__(self, conflicts: list[Conflict]) -> None:
        self.conflicts = conflicts
        alike = Counter((conflict.message, conflict.reason) for conflict in conflicts)
        first = {(conflict.message, conflict.reason): conflict for conflict in reversed(conflicts)}
        self.told = [_told(first[key], count) for key, count in alike.most_common(MOST_TOLD)]
        if more := len(conflicts) - sum(count for _, count in alike.most_common(MOST_TOLD)):
            self.told.append(f"And {more:,} more changed.")
        self.told = self.told or ["A group has other members than when you saw it."]
        super().__init__(" ".join(["Nothing was saved, because something changed since you looked.", *self.told]))


def current_mark() -> int:
    """The newest event. Read it before the findings that it vouches for."""
    return FindingEvent.with_superseded.aggregate(mark=Max("pk"))["mark"] or 0


def stamps(findings: QuerySet[Finding], groups: Iterable[str], mark: int) -> dict[str, str]:
    """By group. The sums change if a member comes, goes or changes; the mark lets a refusal say what happened."""
    members = findings.filter(group__in=list(groups)).order_by().values_list("group")
    sums = members.annotate(Count("pk"), Sum("pk"), Sum("version"))
    return {group: stamp(mark, *numbers) for group, *numbers in sums}


def stamp(mark: int, members: int, keys: int, versions: int) -> str:
    """From the number of a group's members, and the sums of their ids and versions."""
    return f"{mark}-{_digest(members, keys, versions)}"


def members(user: User, choice: Choice) -> QuerySet[Finding]:
    """Without a filter by state, a group stands for those of its findings that need review."""
    chosen = select(user, choice.filters, default_state=FindingState.OPEN)
    return chosen.filter(group__in=list(choice.stamps), device__archived_at=None)


def singles(user: User, choice: Choice) -> QuerySet[Finding]:
    return Finding.objects.filter(pk__in=list(choice.versions), device__in=visible_devices(user))


def claim(user: User, choice: Choice, fits: Callable[[Finding], bool], misfit: str) -> list[Finding]:
    """Lock the chosen findings until the transaction ends. Of a group, only those that fit are meant."""
    if not (choice.versions or choice.stamps):
        raise Refused("Choose at least one finding.")
    if len(choice.versions) + len(choice.stamps) > MOST_CHOSEN:
        raise Refused(f"Choose at most {MOST_CHOSEN} findings and groups at once.")
    named = _locked(singles(user, choice))
    if missing := choice.versions.keys() - {finding.pk for finding in named}:
        raise Refused(f"There is no finding {min(missing)}, or its device was removed.")
    grouped = _locked(members(user, choice)) if choice.stamps else []
    stale = [finding.pk for finding in named if finding.version != choice.versions[finding.pk]]
    changed, differs = _changes_in_groups(user, choice, grouped)
    if stale or changed or differs:
        raise Stale(_conflicts([*stale, *changed]))
    if unfit := next((finding for finding in named if not fits(finding)), None):
        raise Refused(f"{unfit.path} on {unfit.device.name} {misfit}.")
    if not (findings := {finding.pk: finding for finding in (*named, *filter(fits, grouped))}):
        raise Refused(f"Each finding of the chosen groups {misfit}.")
    return list(findings.values())


def parse(lines: Iterable[str], filters: QueryDict) -> Choice:
    """From a form, where each line is `finding:version` or `group:stamp`."""
    versions, stamped = {}, {}
    for line in lines:
        if match := re.fullmatch(r"([0-9]{1,18}):([0-9]{1,9})", line):
            versions[int(match[1])] = int(match[2])
        elif match := re.fullmatch(f"({GROUP}):({STAMP})", line):
            stamped[match[1]] = match[2]
        else:
            raise BadRequest("The form names something that is neither a finding nor a group. Reload the page.")
    return Choice(versions, stamped, filters)


def _locked(findings: QuerySet[Finding]) -> list[Finding]:
    """On SQLite the transaction itself is the lock."""
    locked = findings.select_for_update(of=["self"], no_key=True).order_by("pk")
    found = list(locked.select_related("device", "decision")[: MOST_FINDINGS + 1])
    if len(found) > MOST_FINDINGS:
        raise Refused(f"That is more than {MOST_FINDINGS:,} findings. Narrow the filters, or choose fewer groups.")
    for finding in found:
        if finding.decision:
            finding.decision.finding = finding
    return found


def _changes_in_groups(user: User, choice: Choice, grouped: list[Finding]) -> tuple[list[int], bool]:
    """The findings that changed, came or went since the stamps were made, and whether any stamp is wrong."""
    if not choice.stamps:
        return [], False
    sums = {group: [0, 0, 0] for group in choice.stamps}
    for finding in grouped:
        count, keys, versions = sums[finding.group]
        sums[finding.group] = [count + 1, keys + finding.pk, versions + finding.version]
    wrong = [group for group, stamp in choice.stamps.items() if stamp.partition("-")[2] != _digest(*sums[group])]
    mark = min(int(stamp.partition("-")[0]) for stamp in choice.stamps.values())
    since = FindingEvent.objects.filter(pk__gt=mark, finding__device__in=select_devices(user, choice.filters))
    if wrong:
        changed = set(since.filter(finding__events__group__in=wrong).values_list("finding", flat=True))
        return sorted(changed)[:MOST_FINDINGS], True
    # A page lists first and stamps afterwards, so a right stamp may be newer than what was shown.
    marks = {finding.pk: int(choice.stamps[finding.group].partition("-")[0]) for finding in grouped}
    events = since.filter(group__in=list(choice.stamps)).values_list("finding", "pk")
    return [finding for finding, event in events if event > marks.get(finding, event)], False


def _digest(*numbers: int) -> str:
    return digest(*map(int, numbers))[:16]  # PostgreSQL's sums are decimals


def _conflicts(keys: list[int]) -> list[Conflict]:
    findings = Finding.objects.filter(pk__in=set(keys)).select_related("device")
    last: dict[int, Moment] = {moment.event.finding_id: moment for moment in moments(findings)}
    return [
        Conflict(
            finding.pk,
            finding.device.name,
            finding.path,
            finding.version,
            moment.event.what,
            moment.by,
            moment.event.at,
            moment.reason,
            moment.message,
        )
        for finding in findings
        if (moment := last.get(finding.pk))
    ]


def _told(conflict: Conflict, count: int) -> str:
    where = f"{conflict.path} on {conflict.device}" + (f", and {count - 1:,} more" if count > 1 else "")
    return f"{where}: {conflict.message}" + (f" Reason: “{conflict.reason}”" if conflict.reason else "")
