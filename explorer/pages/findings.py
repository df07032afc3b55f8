"""The findings of one snapshot."""

from collections.abc import Collection

from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from devices.stored_findings import SEVERITY_ORDER
from explorer.pages.access import device_named
from explorer.pages.device import chosen_snapshot
from yang.findings import SEVERITIES

PAGE_SIZE = 100


@require_safe
def page(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    if device.latest is None:
        return render(request, "device/waiting.html", {"device": device})
    snapshot = chosen_snapshot(request, device)
    kinds, severities = chosen(request, "kind", SEVERITIES), chosen(request, "severity", SEVERITY_ORDER)
    counts = snapshot.finding_counts
    groups = [
        {
            "severity": severity,
            "count": counts.get(severity, 0),
            "kinds": {kind: counts[kind] for kind in sorted(counts) if SEVERITIES.get(kind) == severity},
        }
        for severity in SEVERITY_ORDER
    ]
    context = {
        "device": device,
        "snapshot": snapshot,
        "kinds": kinds,
        "severities": severities,
        "groups": groups,
        "total": sum(counts.get(severity, 0) for severity in SEVERITY_ORDER),
        "page": Paginator(snapshot.findings(kinds, severities), PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return render(request, "device/findings.html", context)


def chosen(request: HttpRequest, parameter: str, choices: Collection[str]) -> set[str]:
    values = set(request.GET.getlist(parameter)) - {""}
    if unknown := values.difference(choices):
        raise BadRequest(f"“{min(unknown)}” is not a {parameter}. Choose from: {', '.join(choices)}.")
    return values
