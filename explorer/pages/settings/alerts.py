"""Webhooks, e-mail digests and the log of their deliveries."""

from copy import copy
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import OuterRef, QuerySet, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLResolver, include, path
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from explorer.alerts import digests, subscriptions
from explorer.alerts.subscriptions import DeliveryQuery
from explorer.models import Delivery, Webhook
from explorer.pages.access import require
from explorer.pages.parameters import page_of
from explorer.pages.settings.alert_forms import DigestForm, WebhookForm

PAGE_SIZE = 100


@dataclass(frozen=True)
class Channel:
    slug: str
    title: str
    noun: str
    about: str
    form: Any


WEBHOOKS = Channel(
    "webhooks",
    "Webhooks",
    "webhook",
    "A signed HTTP request for new findings, system changes and devices that went silent.",
    WebhookForm,
)
DIGESTS = Channel(
    "digests",
    "E-mail digests",
    "digest",
    "One e-mail for all that happened since the last, and none if nothing did.",
    DigestForm,
)


@require_safe
def listing(request: HttpRequest, section: Channel) -> HttpResponse:
    newest = Delivery.objects.filter(**{section.noun: OuterRef("pk")}).values("state")[:1]
    page = page_of(request, _visible(request, section).annotate(last_state=Subquery(newest)), PAGE_SIZE)
    warning = digests.NOT_SET_UP if section is DIGESTS and not settings.EMAIL_HOST else ""
    context = {"section": section, "page": page, "may_write": True, "warning": warning}
    return render(request, "alerts/listing.html", context)


@never_cache
def edit(request: HttpRequest, section: Channel, pk: int | None = None) -> HttpResponse:
    visible = _visible(request, section)
    stored = None if pk is None else get_object_or_404(visible, pk=pk)
    form = section.form(
        request.POST if request.method == "POST" else None, copy(stored) or visible.model(), request.user
    )
    if not form.is_valid():
        return render(request, "alerts/form.html", {"section": section, "form": form, "stored": stored})
    if secret := subscriptions.save(request, form.instance):
        return render(request, "alerts/secret.html", {"webhook": form.instance, "secret": secret})
    messages.success(request, f"{form.instance} is saved.")
    return redirect(section.slug)


def remove(request: HttpRequest, section: Channel, pk: int) -> HttpResponse:
    stored = get_object_or_404(_visible(request, section), pk=pk)
    if request.method != "POST":
        return render(request, "settings/remove.html", {"section": section, "stored": stored})
    subscriptions.remove(request, stored)
    messages.success(request, f"{stored} is removed.")
    return redirect(section.slug)


@require_POST
def send_test(request: HttpRequest, section: Channel, pk: int) -> HttpResponse:
    stored = get_object_or_404(_visible(request, section), pk=pk)
    return redirect("delivery", subscriptions.send_test(request, stored).pk)


@never_cache
@require_POST
def renew_secret(request: HttpRequest, pk: int) -> HttpResponse:
    webhook = get_object_or_404(_visible(request, WEBHOOKS), pk=pk)
    context = {"webhook": webhook, "secret": subscriptions.renew_secret(request, webhook)}
    return render(request, "alerts/secret.html", context)


@require_safe
def deliveries(request: HttpRequest) -> HttpResponse:
    query = DeliveryQuery(data=request.GET)
    if not query.is_valid():
        raise BadRequest(f"The address has a wrong value for {', '.join(query.errors)}.")
    shown = subscriptions.visible_deliveries(request.user).filter(**query.validated_data).defer("body")
    context = {
        "page": page_of(request, shown, PAGE_SIZE),
        "query": query.validated_data,
        "states": Delivery.State.values,
    }
    return render(request, "alerts/deliveries.html", context)


@require_safe
def delivery(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(subscriptions.visible_deliveries(request.user), pk=pk)
    attempts = [{**attempt, "at": datetime.fromisoformat(attempt["at"])} for attempt in reversed(shown.attempts)]
    return render(request, "alerts/delivery.html", {"delivery": shown, "attempts": attempts})


@require_POST
def redeliver(request: HttpRequest, pk: int) -> HttpResponse:
    shown = get_object_or_404(subscriptions.visible_deliveries(request.user), pk=pk)
    if refusal := subscriptions.redeliver(request, shown):
        messages.error(request, refusal)
    return redirect("delivery", pk)


def _visible(request: HttpRequest, section: Channel) -> QuerySet[Any]:
    if section is DIGESTS:
        return subscriptions.visible_digests(request.user)
    require(request, "admin", "see or change webhooks")
    return Webhook.objects.select_related("group")


def _routes(section: Channel) -> URLResolver:
    routes = [
        path("", listing, name=section.slug),
        path("add/", edit, name=f"{section.slug}-add"),
        path("<int:pk>/", edit, name=f"{section.slug}-edit"),
        path("<int:pk>/remove/", remove, name=f"{section.slug}-remove"),
        path("<int:pk>/test/", send_test, name=f"{section.slug}-test"),
    ]
    return path(f"{section.slug}/", include(routes), {"section": section})


urlpatterns = [
    _routes(WEBHOOKS),
    path("webhooks/<int:pk>/secret/", renew_secret, name="webhooks-secret"),
    _routes(DIGESTS),
    path("deliveries/", deliveries, name="deliveries"),
    path("deliveries/<int:pk>/", delivery, name="delivery"),
    path("deliveries/<int:pk>/redeliver/", redeliver, name="delivery-redeliver"),
]
