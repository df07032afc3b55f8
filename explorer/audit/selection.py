"""The one filter of the register, which the page, the API, bulk review and reports share."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime, time

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import BadRequest
from django.db.models import Q, QuerySet
from django.http import QueryDict

from devices.models import Device
from explorer.accounts.roles import visible_devices
from explorer.audit.last_review import is_new
from explorer.device_filters import narrow
from explorer.models import Finding, FindingState, User
from explorer.models.register import FindingQuerySet
from explorer.moments import parse_time
from yang.findings import SEVERITIES, SEVERITY_ORDER

CURRENT, ALL = "current", "all"
STATES = {
    **{state: (state,) for state in FindingState.values},
    CURRENT: tuple(state for state in FindingState.values if state != FindingState.RESOLVED),
    ALL: tuple(FindingState.values),
}
LAST_REVIEW = "last-review"
MAX_VALUES = 50
MAX_LENGTH = 2000

FILTERS = {
    "device": "A device's name.",
    "site": "The name of a site.",
    "tag": "The name of a tag.",
    "device_group": "The name of a group of devices.",
    "kind": "A kind of finding.",
    "severity": "A severity.",
    "state": "A state, `current` for all but the resolved, or `all`.",
    "path": "Text that the path or the schema path contains. A `*` stands between parts that must all occur.",
    "since": f"Only what appeared, changed or was resolved from this date or time on. `{LAST_REVIEW}` is the end "
    "of each device's last review.",
    "group": "The `group` of findings that are alike.",
    "unconfirmed": "`true` for those that the latest snapshot could not check, `false` for the others.",
    "removed": "`true` to include devices that were removed.",
}


def select(user: User | AnonymousUser, query: QueryDict, default_state: str = CURRENT) -> FindingQuerySet:
    """A finding must match every parameter, and any one value of a repeated one. Raises BadRequest."""
    devices = select_devices(user, query).values("pk")
    # Always listed, even all of them: the index of the groups starts with the state.
    states = {state for name in given(query, "state", STATES) or [default_state] for state in STATES[name]}
    findings = Finding.objects.filter(device__in=devices, state__in=sorted(states))
    for name, choices in ("kind", SEVERITIES), ("severity", SEVERITY_ORDER), ("group", None):
        if values := given(query, name, choices):
            findings = findings.filter(**{f"{name}__in": values})
    if paths := given(query, "path"):
        findings = findings.filter(Q(*map(_contains, paths), _connector=Q.OR))
    if flags := given(query, "unconfirmed", ("true", "false")):
        findings = findings.filter(unconfirmed__in=[flag == "true" for flag in flags])
    for text in given(query, "since")[-1:]:
        findings = findings.filter(is_new() if text == LAST_REVIEW else Q(changed_at__gte=time_of("since", text)))
    return findings


def select_devices(user: User | AnonymousUser, query: QueryDict) -> QuerySet[Device]:
    """The devices that the same parameters select, whether they have findings or not."""
    devices = visible_devices(user, removed="true" in given(query, "removed", ("true", "false")))
    if names := given(query, "device"):
        devices = devices.filter(name__in=names)
    labels = QueryDict(mutable=True)
    for ours, theirs in ("site", "site"), ("tag", "tag"), ("device_group", "group"):
        labels.setlist(theirs, given(query, ours))
    return narrow(devices, labels)


def given(query: QueryDict, name: str, choices: Collection[str] | None = None) -> list[str]:
    """A parameter's values. An empty one, which a form sends for "any", is none."""
    values = list(dict.fromkeys(filter(None, map(str.strip, query.getlist(name)))))
    if len(values) > MAX_VALUES:
        raise BadRequest(f"Give at most {MAX_VALUES} values for {name}.")
    for value in values:
        if len(value) > MAX_LENGTH or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
            raise BadRequest(f"The value of {name} must be text of at most {MAX_LENGTH:,} characters.")
        if choices is not None and value not in choices:
            raise BadRequest(f"“{value}” is not a value of {name}. Choose from: {', '.join(choices)}.")
    return values


def time_of(name: str, text: str, of_day: time = time.min) -> datetime:
    """A parameter's date or time, in a year that leaves room to reckon with. Raises BadRequest."""
    with suppress(ValueError):
        if 1900 <= (moment := parse_time(text, of_day)).year <= 9000:
            return moment
    raise BadRequest(f"{name} must be a date such as 2026-03-01, or a time such as 2026-03-01T14:00Z; not “{text}”.")


def _contains(text: str) -> Q:
    parts = text.split("*", 7)
    return Q(*(("path__icontains", part) for part in parts)) | Q(*(("schema_path__icontains", part) for part in parts))
