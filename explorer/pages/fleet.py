"""The list of devices."""

from collections.abc import Iterable

from django.db.models import Count, IntegerField, Q, QuerySet, Sum
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from devices.models import Device, Tag
from devices.models.labels import label_key
from explorer.accounts.roles import visible_devices, visible_groups
from explorer.device_filters import FILTERS, FLEET_GAPS, narrow
from explorer.pages.parameters import page_of
from explorer.summary import summary, system_totals

PAGE_SIZE = 50


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    visible = visible_devices(request.user)
    text = request.GET.get("q", "").replace("\0", "").strip()
    devices = narrow(visible, request.GET).filter(name__icontains=text)
    totals = devices.aggregate(
        devices=Count("pk"),
        failing=Count("pk", filter=~Q(last_error="")),
        errors=Sum(Cast(KeyTextTransform("error", "latest__finding_counts"), IntegerField()), default=0),
    )
    matching = devices.select_related("latest", "site").prefetch_related("tags").order_by("name")
    shown = page_of(request, matching, PAGE_SIZE)
    context = {
        "totals": totals | system_totals(devices),
        "any_devices": visible.exists(),
        "text": text,
        "filters": filters_of(request, visible),
        "page": shown,
        "rows": [(device, summary(device.latest) if device.latest else None) for device in shown],
        "busy": any(device.busy for device in shown),
    }
    return render(request, "fleet/page.html", context)


def filters_of(request: HttpRequest, devices: QuerySet[Device]) -> list[tuple[str, str, list[tuple[str, bool]]]]:
    """Each filter that has something to choose from: its parameter, its label, and its choices with the chosen one."""

    def in_use(field: str) -> Iterable[str]:
        return devices.order_by().values_list(field, flat=True).distinct()

    choices = {
        "site": in_use("site__name"),
        "tag": Tag.objects.filter(devices__in=devices).values_list("name", flat=True).distinct(),
        "platform": in_use("platform"),
        "software_version": in_use("software_version"),
        "group": visible_groups(request.user).values_list("name", flat=True),
        "coverage": FLEET_GAPS,
    }
    filters = []
    for parameter in FILTERS:
        chosen = request.GET.get(parameter, "").replace("\0", "")
        names = {label_key(name): name for name in (chosen, *choices[parameter]) if name}
        if options := [(names[key], key == label_key(chosen)) for key in sorted(names)]:
            filters.append((parameter, parameter.removeprefix("software_"), options))
    return filters
