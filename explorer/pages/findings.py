"""The findings of one snapshot."""

from collections.abc import Iterable

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from devices.models import Device
from explorer.audit.sightings import identified, values_digest
from explorer.models import Finding
from explorer.pages.access import device_named
from explorer.pages.chosen import chosen_snapshot
from explorer.pages.parameters import page_of, some_of
from yang.findings import SEVERITIES, SEVERITY_ORDER
from yang.findings import Finding as Found

PAGE_SIZE = 100


@require_safe
def page(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    if device.latest is None:
        return render(request, "device/waiting.html", {"device": device})
    snapshot = chosen_snapshot(request, device)
    kinds, severities = some_of(request, "kind", SEVERITIES), some_of(request, "severity", SEVERITY_ORDER)
    counts = snapshot.finding_counts
    groups = [
        {
            "severity": severity,
            "count": counts.get(severity, 0),
            "kinds": {kind: counts[kind] for kind in sorted(counts) if SEVERITIES.get(kind) == severity},
        }
        for severity in SEVERITY_ORDER
    ]
    shown = page_of(request, snapshot.findings(kinds, severities), PAGE_SIZE)
    context = {
        "device": device,
        "snapshot": snapshot,
        "kinds": kinds,
        "severities": severities,
        "groups": groups,
        "total": sum(counts.get(severity, 0) for severity in SEVERITY_ORDER),
        "page": shown,
        "lines": _with_entries(device, shown.object_list),
        "to_review": device.findings.filter(state=Finding.State.OPEN).count(),
    }
    return render(request, "device/findings.html", context)


def _with_entries(device: Device, findings: Iterable[Found]) -> list[tuple[Found, Finding | None]]:
    """Each with its entry in the register, if that is about the same values."""
    lines = list(identified(findings))
    entries = device.findings.filter(identity__in=[identity for identity, _ in lines]).select_related("decision__by")
    known = {(entry.identity, entry.values): entry for entry in entries}
    return [(found, known.get((identity, values_digest(found)))) for identity, found in lines]
