"""A finding's own page: what it is, who decided what about it, and its history."""

from typing import Any

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST

from explorer.accounts.roles import can, visible_devices
from explorer.audit import decisions, history
from explorer.audit.choosing import Choice
from explorer.audit.wording import wording
from explorer.models import Finding, FindingEvent, ReviewSettings
from explorer.pages.access import require_reviewer
from explorer.pages.review_form import CommentForm, ReviewForm, posted_choice
from yang.errors import YangError
from yang.paths import parse_path

What = FindingEvent.What
READINGS = (What.APPEARED, What.CHANGED, What.REOPENED, What.RESOLVED)  # each links to the snapshot that showed it


@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, finding_id: int) -> HttpResponse:
    form = ReviewForm(request.POST if request.method == "POST" else None)
    if form.is_bound:
        require_reviewer(request)
        _finding(request, finding_id, removed=False)
        seen = posted_choice(request).versions
        if finding_id not in seen:
            raise BadRequest("The form does not say which version of the finding it showed. Reload the page.")
        if form.carry_out(request, Choice({finding_id: seen[finding_id]})):
            return redirect("finding", finding_id)
    return _show(request, _finding(request, finding_id, removed=True), form, CommentForm())


@require_POST
def comment(request: HttpRequest, finding_id: int) -> HttpResponse:
    user, form = require_reviewer(request), CommentForm(request.POST)
    finding = _finding(request, finding_id, removed=False)
    if not form.is_valid():
        return _show(request, finding, ReviewForm(), form)
    added = decisions.comment(user, finding, form.cleaned_data["text"])
    return redirect(f"{reverse('finding', args=[finding.pk])}#comment-{added.pk}")


def _finding(request: HttpRequest, finding_id: int, removed: bool) -> Finding:
    findings = Finding.objects.filter(device__in=visible_devices(request.user, removed=removed))
    related = ("device__site", "device__latest", "decision__by", "decision__seconded_by")
    return get_object_or_404(findings.select_related(*related), pk=finding_id)


def _place(path: str) -> str:
    """The path without its syntax: interfaces / interface eth0 / mtu."""
    try:
        steps = parse_path(path)
    except YangError:
        return ""
    return " / ".join(" ".join([step.name, *map(str, dict(step.keys).values())]) for step in steps)


def _show(request: HttpRequest, finding: Finding, form: ReviewForm, comment_form: CommentForm) -> HttpResponse:
    moments = list(history.moments(Finding.objects.filter(pk=finding.pk)))
    timeline: list[dict[str, Any]] = [{"at": moment.event.at, "moment": moment} for moment in moments]
    timeline += [{"at": one.at, "comment": one} for one in finding.comments.select_related("by")]
    alike = Finding.objects.filter(device__in=visible_devices(request.user), group=finding.group)
    may_act = can(request.user, "review") and finding.device.archived_at is None
    context = {
        "finding": finding,
        "words": wording(finding.kind, finding.baseline),
        "place": _place(finding.path),
        "readings": READINGS,
        "decision": finding.decision,
        "proposed": decisions.is_proposed(finding),
        "has_values": any(one is not None and not history.is_digest(one) for one in (finding.system, finding.running)),
        "ended": None if finding.decision else next((moment for moment in reversed(moments) if moment.decision), None),
        "timeline": sorted(timeline, key=lambda line: line["at"]),
        "alike": alike.filter(state=finding.state).count(),
        "may_comment": may_act,
        "may_decide": may_act and decisions.is_reviewable(finding),
        "may_confirm": decisions.is_proposed(finding) and getattr(finding.decision, "by", None) != request.user,
        "needs_second": ReviewSettings.current().needs_second(finding.severity),
        "form": form,
        "comment_form": comment_form,
    }
    return render(request, "review/finding.html", context, status=400 if comment_form.errors else form.status)
