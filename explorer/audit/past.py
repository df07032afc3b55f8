"""The register as it stood at a moment, and how the number of open findings got there. Both are read from events."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import BadRequest
from django.db.models import (
    BigIntegerField,
    Case,
    CharField,
    Count,
    Exists,
    F,
    Field,
    OuterRef,
    Q,
    QuerySet,
    Subquery,
    Sum,
    Value,
    When,
)
from django.db.models.functions import Coalesce
from django.http import QueryDict
from django.utils import timezone

from devices.models import Device
from explorer.audit.coverage import in_service
from explorer.audit.last_review import is_new
from explorer.audit.selection import ALL, CURRENT, LAST_REVIEW, STATES, given, select, select_devices, time_of
from explorer.models import FindingEvent, FindingState, User

What = FindingEvent.What
OPEN = FindingState.OPEN.value
DECIDED = (FindingState.ACCEPTED, FindingState.REJECTED)
CHANGES = (What.APPEARED, What.CHANGED, What.RESOLVED, What.REOPENED)
DESCRIBING = ("kind", "severity", "group")
CHANGING = (*DESCRIBING, "state", "unconfirmed", "since")  # filters that must be put to an event, not to the finding
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


class Point(NamedTuple):
    at: datetime
    open: int


def moment_of(query: QueryDict) -> datetime:
    """What `as_of` asks for. A date means its end, and today, in any time zone, means now."""
    now = timezone.now()
    for text in given(query, "as_of")[-1:]:
        if time_of("as_of", text) > now + DAY:
            raise BadRequest(f"as_of lies in the future: {text}. Leave it out for a report as of now.")
        return min(now, time_of("as_of", text, time.max))
    return now


class Past:
    """A selection of the register at a moment. Raises BadRequest."""

    def __init__(self, user: User | AnonymousUser, query: QueryDict, moment: datetime) -> None:
        select(user, query)  # to refuse what the register refuses
        self.query, self.moment = query, moment
        lasting = query.copy()
        for name in CHANGING:
            lasting.pop(name, None)
        lasting["removed"] = "true"  # a device that is removed today was not so then
        self.devices = select_devices(user, lasting)
        self._events = FindingEvent.objects.filter(finding__in=select(user, lasting, ALL).values("pk"))
        self._described = Q(*((f"{name}__in", values) for name in DESCRIBING if (values := given(query, name))))

    def findings(self) -> QuerySet[Any]:
        """The last event of each finding, with `standing` for its state, `changed_at`, and the snapshot `shown_by`."""
        query, moment = self.query, self.moment
        changes = FindingEvent.objects.filter(finding=OuterRef("finding"), at__lte=moment, what__in=CHANGES)

        def showing(field: str, output: Field) -> Case:
            # These events name the snapshot that occasioned them, which need not hold the values.
            later = Q(what__in=(What.UNCONFIRMED, What.CONFIRMED, What.POLICY))
            shown = Coalesce(Subquery(changes.reverse().values(field)[:1]), F(field), output_field=output)
            return Case(When(later, then=shown), default=F(field), output_field=output)

        events: QuerySet[Any] = _last(self._events, moment).filter(self._described)
        events = events.annotate(
            # The scheduler notes an expiry only when it runs.
            standing=Case(
                When(state__in=DECIDED, decision__expires_at__lte=moment, then=Value(OPEN)), default=F("state")
            ),
            changed_at=Case(
                When(finding__changed_at__lte=moment, then=F("finding__changed_at")),
                default=Subquery(changes.reverse().values("at")[:1]),
            ),
            shown_by=showing("snapshot_id", BigIntegerField()),
            shown_by_hash=showing("snapshot__hash", CharField()),
        )
        states = {state for name in given(query, "state") or [CURRENT] for state in STATES[name]}
        events = events.filter(standing__in=sorted(states))
        if "true" not in given(query, "removed"):
            events = events.filter(in_service(moment, "finding__device__"))
        if flags := given(query, "unconfirmed"):
            events = events.filter(unconfirmed__in=[flag == "true" for flag in flags])
        for text in given(query, "since")[-1:]:
            if text == LAST_REVIEW:
                events = events.filter(is_new("finding", moment))
            else:
                events = events.filter(changed_at__gte=time_of("since", text))
        return events

    def trend(self) -> list[Point]:
        counted = Q(state=OPEN) & self._described
        present = _last(self._events, self.moment).filter(counted, in_service(self.moment, "finding__device__"))
        return _trend(self._events, counted, self.moment, present.count())


def fleet_trend(devices: QuerySet[Device], now: datetime, open_now: int) -> list[Point]:
    """`devices` includes removed ones, whose findings count until their removal."""
    return _trend(FindingEvent.objects.filter(finding__device__in=devices.values("pk")), Q(state=OPEN), now, open_now)


def _trend(events: QuerySet[FindingEvent], counted: Q, end: datetime, at_end: int) -> list[Point]:
    """Counted backwards from the end, so that only the events within the chart are read."""
    events = events.filter(in_service(F("at"), "finding__device__"))
    first = events.order_by("at").values_list("at", flat=True).first() or end
    step, steps = (HOUR, 24) if end - first < DAY else (DAY, 30 if end - first < 30 * DAY else 90)
    moments = [end - step * back for back in range(steps, -1, -1)]

    def by_step(rows: QuerySet[Any], field: str, total: Any) -> dict[int, int]:
        index = Case(*(When(Q((f"{field}__lte", moment)), then=n) for n, moment in enumerate(moments)))
        within = rows.filter(Q((f"{field}__gt", moments[0]), (f"{field}__lte", end)))
        return dict(within.order_by().values_list(index).annotate(total=total))

    counts = Case(When(counted, then=1), default=0)
    earlier = Q(at__lt=OuterRef("at")) | Q(at=OuterRef("at"), pk__lt=OuterRef("pk"))
    before = FindingEvent.objects.filter(earlier, finding=OuterRef("finding"), at__lte=OuterRef("at")).reverse()
    gained = by_step(events, "at", Sum(counts - Coalesce(Subquery(before.values_list(counts)[:1]), 0)))
    removal = "finding__device__archived_at"
    lost = by_step(_last(events, end).filter(counted), removal, Count("pk"))
    totals = [at_end]
    for n in range(steps, 0, -1):
        totals.append(totals[-1] - gained.get(n, 0) + lost.get(n, 0))
    return _points(moments, reversed(totals))


def _points(moments: Iterable[datetime], totals: Iterable[int]) -> list[Point]:
    # A sync between two of the queries can leave the sums off by what it wrote.
    return [Point(moment, max(total, 0)) for moment, total in zip(moments, totals, strict=True)]


def _last(events: QuerySet[FindingEvent], moment: datetime) -> QuerySet[FindingEvent]:
    after = Q(at__gt=OuterRef("at")) | Q(pk__gt=OuterRef("pk"))
    later = FindingEvent.objects.filter(after, finding=OuterRef("finding"), at__range=(OuterRef("at"), moment))
    return events.filter(~Exists(later), at__lte=moment).order_by()
