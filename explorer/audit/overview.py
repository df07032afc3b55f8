"""What needs attention across the fleet, for the home page and the API."""

from datetime import timedelta
from typing import NamedTuple
from urllib.parse import urlencode

from django.contrib.auth.models import AnonymousUser
from django.db.models import Count, Q
from django.http import QueryDict
from django.utils import timezone

from explorer.accounts.roles import visible_devices
from explorer.audit import coverage
from explorer.audit.past import Point, fleet_trend
from explorer.audit.selection import CURRENT, LAST_REVIEW, STATES, select
from explorer.audit.sightings import OCCURRENCES
from explorer.models import Finding, FindingState, User
from yang.findings import SEVERITY_ORDER

OPEN = FindingState.OPEN.value
MOST_DEVICES = 8
NOTICE = timedelta(days=14)
GAP_SEVERITY = {"unreachable": "error", "stale": "warning", "unread": "warning", "unanalysed": "warning"}


class Concern(NamedTuple):
    name: str
    label: str
    meaning: str
    severity: str
    of: str  # "findings" or "devices"
    query: str  # the filters that list them, in pages and API
    number: int


class Overview(NamedTuple):
    devices: int
    states: dict[str, int]
    attention: list[Concern]
    most_open: dict[str, int]
    expiring: list[Finding]
    trend: list[Point]


# Name, label, meaning, severity, filters.
_OF_FINDINGS: tuple[tuple[str, str, str, str, dict[str, tuple[str, ...]]], ...] = (
    (
        "errors",
        "Errors to review",
        "Configuration that is invalid, forbidden, or changes what the system protects.",
        "error",
        {"state": (OPEN,), "severity": ("error",)},
    ),
    (
        "rejected",
        "Rejected, and still there",
        "A reviewer refused these, and the device has not been corrected.",
        "error",
        {"state": (FindingState.REJECTED.value,)},
    ),
    (
        "sensitive",
        "Sensitive overrides to review",
        "Changes to what the system supplies for access control, accounts or secrets.",
        "warning",
        {"state": (OPEN,), "kind": ("sensitive-override",)},
    ),
    (
        "system-changes",
        "System changes to review",
        "A device changed its own values or what it protects, as after an upgrade.",
        "warning",
        {"state": (OPEN,), "kind": OCCURRENCES},
    ),
    (
        "overrides",
        "Overrides to review",
        "Someone replaced a value that the system supplies.",
        "notice",
        {"state": (OPEN,), "kind": ("override",)},
    ),
)


def overview(user: User | AnonymousUser) -> Overview:
    now, devices, current = timezone.now(), visible_devices(user), select(user, QueryDict())
    states = STATES[CURRENT]
    matches = {state: Q(state=state) for state in states} | {"not-confirmed": Q(unconfirmed=True)}
    matches |= {name: Q(*((f"{key}__in", of) for key, of in filters.items())) for name, *_, filters in _OF_FINDINGS}
    totals = current.aggregate(**{f"n{n}": Count("pk", filter=match) for n, match in enumerate(matches.values())})
    counts = dict(zip(matches, totals.values(), strict=True))

    concerns = [
        Concern(name, label, meaning, severity, "findings", urlencode(filters, doseq=True), counts[name])
        for name, label, meaning, severity, filters in _OF_FINDINGS
    ]
    unconfirmed = ("Unconfirmed findings", "Their source can no longer be read, so they are not taken as resolved.")
    concerns.append(
        Concern("unconfirmed", *unconfirmed, "warning", "findings", "unconfirmed=true", counts["not-confirmed"])
    )
    recent = f"state={OPEN}&since={LAST_REVIEW}"
    new = ("New since the last review", "They appeared or changed since someone last finished a review.")
    concerns.append(Concern("new", *new, "notice", "findings", recent, select(user, QueryDict(recent)).count()))
    for name, number in coverage.counts(devices, now).items():
        severity = GAP_SEVERITY.get(name, "notice")
        concerns.append(Concern(name, *coverage.GAPS[name], severity, "devices", f"coverage={name}", number))

    by_device = current.filter(state=OPEN).values_list("device__name").annotate(number=Count("pk"))
    expiring = current.filter(state=FindingState.ACCEPTED, decision__expires_at__lte=now + NOTICE)
    return Overview(
        devices=devices.count(),
        states={state: counts[state] for state in states},
        attention=sorted(
            (concern for concern in concerns if concern.number),
            key=lambda concern: SEVERITY_ORDER.index(concern.severity),
        ),
        most_open=dict(by_device.order_by("-number", "device__name")[:MOST_DEVICES]),
        expiring=list(expiring.select_related("device", "decision").order_by("decision__expires_at", "pk")[:5]),
        trend=fleet_trend(visible_devices(user, removed=True), now, counts[OPEN]),
    )
