"""The work that is due and that no worker has in hand, according to the database."""

from datetime import datetime
from typing import Any, NamedTuple

from django.db.models import Case, Count, Min, Q, QuerySet, When
from django.utils import timezone

from devices import leases, schedule
from devices.models import Device, Job, Snapshot
from explorer.models import Delivery


class Backlog(NamedTuple):
    waiting: int
    seconds: float  # that the oldest has waited


def backlogs() -> dict[str, Backlog]:
    now = timezone.now()
    polls = Device.objects.filter(enabled=True, login_refused=False, next_poll_at__lte=now)
    polls = polls.exclude(protocol=Device.Protocol.FILE).filter(~schedule.quiet())
    polls = polls.filter(~Q(poll_state=Device.PollState.POLLING) | leases.lapsed())
    # Queueing again renews `queued_at`, so a poll's time is the better measure. An imported dump's may be years ago.
    stored = Case(When(account="", then="queued_at"), default="taken_at")
    jobs = Job.objects.filter(Q(state=Job.State.QUEUED) | Q(leases.lapsed(), state=Job.State.RUNNING))
    alerts = Delivery.objects.filter(state__in=Delivery.UNFINISHED, due_at__lte=now)
    return {
        "polls": _measure(polls, "next_poll_at", now),
        "views": _measure(Snapshot.objects.pending().filter(leases.lapsed()), stored, now),
        "jobs": _measure(jobs, "created_at", now),
        "alerts": _measure(alerts.filter(~Q(state=Delivery.State.SENDING) | leases.lapsed()), "due_at", now),
    }


def _measure(rows: QuerySet[Any], since: Any, now: datetime) -> Backlog:
    found = rows.aggregate(waiting=Count("pk"), oldest=Min(since))
    return Backlog(found["waiting"], max(0, (now - (found["oldest"] or now)).total_seconds()))
