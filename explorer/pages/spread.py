"""How the values at a path spread over the fleet."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from devices.spread import Distribution, Spread, spread
from explorer.accounts.roles import visible_devices
from explorer.audit.selection import given
from explorer.device_filters import narrow
from explorer.pages.fleet import filters_of
from explorer.pages.parameters import page_of, switched_on
from yang.errors import PathError
from yang.tree import DATASTORES

PAGE_SIZE = 10
VALUES = 20
NAMED = 8  # devices on a line; the others unfold
EXAMPLES = ("//interface/ipv4/mtu", "//ntp/server", "//dns-resolver", "//user/name")


class Line(NamedTuple):
    kind: str  # value, lacking or unknown
    named: list[tuple[str, str]]  # devices, each with a node to open
    folded: list[tuple[str, str]]
    number: int
    width: str
    outlier: bool = False
    value: str | None = None
    nodes: int = 0


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    visible = visible_devices(request.user)
    path = "".join(given(request.GET, "path")[-1:])
    datastore = "".join(given(request.GET, "datastore", DATASTORES)[-1:]) or "intended"
    context: dict[str, Any] = {
        "path": path,
        "datastore": datastore,
        "datastores": DATASTORES,
        "by_entry": switched_on(request, "by_entry"),
        "filters": [one for one in filters_of(request, visible) if one[0] != "coverage" or "coverage" in request.GET],
        "examples": EXAMPLES,
    }
    if not path:
        return render(request, "spread/page.html", context)
    try:
        found = spread(narrow(visible, request.GET), path, datastore, context["by_entry"])
    except PathError as error:
        return render(request, "spread/page.html", context | {"error": str(error)}, status=400)
    shown = page_of(request, found.distributions, PAGE_SIZE)
    context |= {
        "page": shown,
        "read": len(found.read),
        "unread": len(found.unread),
        "standing_out": sum(bool(one.outliers or one.gap) for one in found.distributions),
        "tables": [(one, _lines(found, one), max(0, len(one.shares) - VALUES)) for one in shown],
    }
    return render(request, "spread/page.html", context)


def _lines(found: Spread, distribution: Distribution) -> list[Line]:
    everyone = len(found.read) + len(found.unread)

    def line(kind: str, holders: Iterable[tuple[str, str]], *more: Any) -> Line:
        devices = sorted(holders)
        width = f"{max(100 * len(devices) / everyone, 1):.1f}%"
        return Line(kind, devices[:NAMED], devices[NAMED:], len(devices), width, *more)

    lines = [
        line("value", one.devices.items(), one.outlier, one.value, one.nodes) for one in distribution.shown(VALUES)
    ]
    if lacking := found.lacking(distribution):
        lines.append(line("lacking", ((name, "") for name in lacking), distribution.gap))
    if unknown := found.unknown(distribution):
        lines.append(line("unknown", ((name, "") for name in unknown)))
    return lines
