"""The parts of the register's page that are for reviewing."""

from typing import Any

from django import template
from django.template.context import Context

from explorer.audit import last_review
from explorer.audit.selection import LAST_REVIEW, select, select_devices
from explorer.models import FindingState
from explorer.pages.review_form import ReviewForm

register = template.Library()


@register.inclusion_tag("review/bulk.html", takes_context=True)
def review_form(context: Context) -> dict[str, Any]:
    """Confirming and withdrawing are offered only where there is something for them."""
    request = context["request"]
    decided = select(request.user, request.GET, default_state=FindingState.OPEN).exclude(decision=None).order_by()
    states = set(decided.values_list("state", flat=True).distinct())
    return {"form": ReviewForm(), "confirm": FindingState.OPEN in states, "withdraw": bool(states)}


@register.inclusion_tag("review/last.html", takes_context=True)
def since_last_review(context: Context, mark: int) -> dict[str, Any]:
    request = context["request"]
    query = request.GET.copy()
    query["since"] = LAST_REVIEW
    return {
        "user": request.user,
        "mark": mark,
        "last": last_review.latest(select_devices(request.user, query)),
        "new": select(request.user, query, default_state=FindingState.OPEN).count(),
        "only_new": request.GET.get("since") == LAST_REVIEW,
    }
