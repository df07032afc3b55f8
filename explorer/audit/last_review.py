"""Where a review ended, and what is new since. Deciding does not end one: that would hide what is still undecided."""

from datetime import datetime

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from devices.models import Device
from explorer.audit import log
from explorer.models import FindingEvent, FinishedReview, User

What = FindingEvent.What

NEWS = (
    *(What.APPEARED, What.CHANGED, What.REOPENED, What.RESOLVED),
    *(What.EXPIRED, What.WITHDRAWN, What.POLICY, What.REVISED),
)


def is_new(finding: str = "pk", as_of: datetime | None = None) -> Q:
    """Whether the finding whose id is in that field has news that no finished review of its device covers."""
    until = Q(at__lte=as_of) if as_of else Q()
    # The outer row's device, since a join to reach the event's would cost more than all the rest.
    device = OuterRef(OuterRef("device" if finding == "pk" else f"{finding}__device"))
    covering = FinishedReview.objects.filter(until, device=device, mark__gte=OuterRef("pk"))
    news = FindingEvent.objects.filter(until, finding=OuterRef(finding), what__in=NEWS, backfilled=False)
    return Q(Exists(news.filter(~Exists(covering))))


def latest(devices: QuerySet[Device]) -> FinishedReview | None:
    return FinishedReview.objects.filter(device__in=devices).select_related("by").order_by("-at").first()


@transaction.atomic
def finish(user: User, devices: QuerySet[Device], mark: int, at: datetime | None = None) -> int:
    """End the review of these devices at the event `mark`, and count them."""
    at, keys = at or timezone.now(), list(devices.values_list("pk", flat=True))
    FinishedReview.objects.bulk_create(FinishedReview(device_id=pk, by=user, at=at, mark=mark) for pk in keys)
    if keys:
        log.record(user, "review.finished", devices=len(keys), mark=mark)
    return len(keys)
