"""The home page: what needs attention, and open findings over time."""

from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from explorer.audit.overview import overview
from explorer.pages import charts


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    fleet, register = overview(request.user), reverse("register")
    most_open = (
        charts.Bar(name, number, address=f"{register}?{urlencode({'state': 'open', 'device': name})}")
        for name, number in fleet.most_open.items()
    )
    context = {"fleet": fleet, "trend": charts.columns(fleet.trend), "most_open": charts.bars(most_open)}
    return render(request, "home.html", context)
