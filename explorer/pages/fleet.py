"""The list of devices."""

from django.core.paginator import Paginator
from django.db.models import Count, IntegerField, Q, Sum
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from explorer.accounts.roles import visible_devices
from explorer.pages.summary import summary, system_totals

PAGE_SIZE = 50


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    devices = visible_devices(request.user)
    totals = devices.aggregate(
        devices=Count("pk"),
        failing=Count("pk", filter=~Q(last_error="")),
        errors=Sum(Cast(KeyTextTransform("error", "latest__finding_counts"), IntegerField()), default=0),
    )
    text = request.GET.get("q", "").replace("\0", "").strip()
    matching = devices.filter(name__icontains=text).select_related("latest").order_by("name")
    shown = Paginator(matching, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {
        "totals": totals | system_totals(devices),
        "text": text,
        "page": shown,
        "rows": [(device, summary(device.latest) if device.latest else None) for device in shown],
        "busy": any(device.busy for device in shown),
    }
    return render(request, "fleet/page.html", context)
