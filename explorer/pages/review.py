"""Reviewing from the register: many findings or whole groups at once, and the end of a review."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_POST

from explorer.audit import choosing, decisions, last_review
from explorer.audit.choosing import Choice
from explorer.audit.selection import select_devices
from explorer.models import Finding, FourEyes, ReviewSettings, User
from explorer.pages.access import require, require_reviewer
from explorer.pages.parameters import whole_number
from explorer.pages.review_form import ReviewForm, posted_choice
from explorer.plurals import counted


class SettingsForm(forms.Form):
    four_eyes = forms.ChoiceField(choices=FourEyes.choices, label="A second person confirms decisions")


@require_POST
def decide(request: HttpRequest) -> HttpResponse:
    user, choice, form = require_reviewer(request), posted_choice(request), ReviewForm(request.POST)
    if form.carry_out(request, choice):
        return redirect(_register(request))
    context = {"form": form, "lines": _as_it_is_now(user, choice), "back": _register(request)}
    return render(request, "review/again.html", context, status=form.status)


@require_POST
def finish(request: HttpRequest) -> HttpResponse:
    user, mark = require_reviewer(request), whole_number(request.POST.get("mark", ""))
    count = last_review.finish(user, select_devices(user, request.GET), min(mark, choosing.current_mark()))
    done = f"The review of {counted(count, 'device')} is finished. What happens from here on counts as new."
    messages.success(request, done)
    return redirect(_register(request))


@require_http_methods(["GET", "HEAD", "POST"])
def settings(request: HttpRequest) -> HttpResponse:
    posted = request.method == "POST"
    if posted:
        require(request, "admin", "change the four-eyes rule")
    rule = ReviewSettings.current()
    form = SettingsForm(request.POST if posted else None, initial={"four_eyes": rule.four_eyes})
    if form.is_valid():
        decisions.set_four_eyes(require_reviewer(request), form.cleaned_data["four_eyes"])
        messages.success(request, "The rule is saved. It holds for decisions from now on.")
        return redirect("review-settings")
    return render(request, "review/settings.html", {"form": form, "rule": rule})


def _register(request: HttpRequest) -> str:
    return f"{reverse('register')}?{request.GET.urlencode()}".removesuffix("?")


def _as_it_is_now(user: User, choice: Choice) -> list[dict[str, Any]]:
    """The chosen lines, to send again. One that has changed is not ticked: the reviewer has to look at it first."""
    mark, members = choosing.current_mark(), choosing.members(user, choice)
    lines: list[dict[str, Any]] = [
        {"finding": one, "value": f"{one.pk}:{one.version}", "same": one.version == choice.versions[one.pk]}
        for one in choosing.singles(user, choice).select_related("device", "decision__by")
    ]
    sizes = dict(
        members.order_by().values("group").annotate(one=Min("pk"), size=Count("pk")).values_list("one", "size")
    )
    stamps = choosing.stamps(members, choice.stamps, mark)
    for one in Finding.objects.filter(pk__in=list(sizes), group__in=list(stamps)):
        same = stamps[one.group].partition("-")[2] == choice.stamps[one.group].partition("-")[2]
        lines.append({"finding": one, "value": f"{one.group}:{stamps[one.group]}", "same": same, "size": sizes[one.pk]})
    return lines
