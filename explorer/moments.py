"""The times in parameters such as `at` and `since`, and the snapshot that was in force at one."""

import re
from datetime import UTC, date, datetime, time

from django.db.models import QuerySet
from django.http import Http404

from devices.capture import quote
from devices.models import PrunedSnapshot, Snapshot

HELP = (
    "The snapshot in force at this date and time, in UTC unless it has an offset. A date alone means the end of that "
    "day. `snapshot` takes precedence."
)
_UNESCAPED_PLUS = re.compile(r"(:[0-9]{2}(?:\.[0-9]+)?) (?=[0-9]{2}(?::?[0-9]{2})?$)")  # an address reads + as a space


class BeforeTheRecord(Http404):
    """Its message says when the record begins, and the error page shows it."""

    title = "Before the first snapshot"


class Pruned(BeforeTheRecord):
    title = "That snapshot was pruned"


def parse_time(text: str, of_day: time) -> datetime:
    """ISO 8601, in UTC unless it has an offset. A date alone takes `of_day`. Raises ValueError."""
    text = text.strip()
    try:
        if len(text) <= len("2030-01-31"):
            return datetime.combine(date.fromisoformat(text), of_day, UTC)
        moment = datetime.fromisoformat(_UNESCAPED_PLUS.sub(r"\1+", text))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        advice = "such as 2030-01-31 or 2030-01-31T14:00Z"
        raise ValueError(f"“{quote(text, 60)}” is not a date or time, {advice}.") from None


def parse_moment(text: str) -> datetime:
    """The end of the day or second that is named, so a time copied from a page includes what that page showed."""
    moment = parse_time(text, time.max)
    return moment if "." in text else moment.replace(microsecond=999_999)


def in_force(snapshots: QuerySet[Snapshot], moment: datetime) -> Snapshot:
    if pruned := PrunedSnapshot.objects.at(moment).filter(device__in=snapshots.values("device")[:1]).last():
        raise Pruned(f"{pruned.fate} Reports still have its findings.")
    if snapshot := snapshots.filter(taken_at__lte=moment).first():
        return snapshot
    first = snapshots.last()
    begins = f"The first is of {first.taken_at:%Y-%m-%d %H:%M:%S} UTC." if first else "The device has none yet."
    asked = moment.replace(tzinfo=None).isoformat(" ", "seconds")
    raise BeforeTheRecord(f"There is no snapshot as early as {asked} UTC. {begins}")
