"""The parts of the register's page that are for reviewing."""

from typing import Any

from django import template
from django.template.context import Context

from explorer.audit import last_review
from explorer.audit.selection import LAST_REVIEW, select, select_devices
from explorer.models import FindingState
from explorer.pages.review_form import ReviewForm

register = template.Library()

MOST_NEW = 1000  # each costs a look at its events, so no more are counted


@register.inclusion_tag("review/bulk.html")
def review_form(proposed: int, decided: int) -> dict[str, Any]:
    """Confirming and withdrawing are offered only where there is something for them."""
    return {"form": ReviewForm(), "confirm": bool(proposed), "withdraw": bool(decided)}


@register.inclusion_tag("review/last.html", takes_context=True)
def since_last_review(context: Context, mark: int) -> dict[str, Any]:
    request = context["request"]
    query = request.GET.copy()
    query["since"] = LAST_REVIEW
    new = select(request.user, query, default_state=FindingState.OPEN).order_by()[: MOST_NEW + 1].count()
    return {
        "user": request.user,
        "mark": mark,
        "last": last_review.latest(select_devices(request.user, query)),
        "new": min(new, MOST_NEW),
        "more": new > MOST_NEW,
        "only_new": request.GET.get("since") == LAST_REVIEW,
    }
