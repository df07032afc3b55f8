"""The side-by-side page, and the fragments that it loads. They read stored views only, never whole trees."""

from typing import Any
from urllib.parse import urlencode

from django.core.exceptions import BadRequest
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from devices.default_views import request_defaults
from devices.models import Device, Snapshot
from devices.stored_view import Filter
from devices.view_outline import Gap, Line, Outline
from explorer.moments import parse_moment
from explorer.pages import panel
from explorer.pages.access import device_named
from explorer.pages.chosen import chosen_snapshot, chosen_view, selected_row
from explorer.pages.outline import columns_of, tree_lines
from explorer.pages.parameters import some_of, switched_on, whole_number
from explorer.summary import MARKS, labelled_counts
from yang.errors import YangError
from yang.substitutes import BASELINES

# Offered as filters even when nothing has them, because their absence is worth seeing.
HEADLINE_MARKS = ("override", "addition", "immutable", "error", "not-applied")
KEPT_IN_LINKS = ("snapshot", "at", "relation", "q", "operational", "with-defaults")


@require_safe
def page(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    if device.latest is None:
        return render(request, "device/waiting.html", {"device": device})
    snapshot = chosen_snapshot(request, device)
    context = tree_context(request, device, snapshot) | panel_context(request, snapshot)
    chosen = context["filter"].marks
    context["nodes"] = snapshot.counts.get("nodes", 0)
    context["chips"] = [
        {"mark": mark, "label": label, "count": count, "chosen": mark in chosen}
        for mark, (label, count) in labelled_counts(snapshot).items()
        if mark in HEADLINE_MARKS or mark in chosen or (count and mark != "shared")
    ]
    earlier = snapshot.earlier().viewable()
    later = device.snapshots.viewable().exclude(pk=snapshot.pk).exclude(pk__in=earlier)
    # Stepping goes from change to change, past snapshots that ignore rules have since made no change.
    later = later.filter(Q(unchanged=False) | Q(pk=device.latest_id))
    earlier = earlier.filter(unchanged=False)
    context.update(earlier=earlier.first(), later=later.last(), sources=columns_of(snapshot, with_operational=True))
    if not request.GET.get("snapshot") and (at := request.GET.get("at", "").strip()):
        context["at"] = parse_moment(at)
    return render(request, "device/page.html", context)


@require_safe
def tree(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    return render(request, "device/tree.html", tree_context(request, device, chosen_snapshot(request, device)))


@require_safe
def branch(request: HttpRequest, name: str) -> HttpResponse:
    snapshot = chosen_snapshot(request, device_named(request, name))
    start = whole_number(request.GET.get("start", "0"))
    stop = whole_number(request.GET["stop"]) if "stop" in request.GET else None
    path, backwards = request.GET.get("path", ""), switched_on(request, "backwards")
    try:
        lines = chosen_outline(request, snapshot).branch(path, chosen_filter(request), start, stop, backwards)
    except YangError as error:
        raise Http404(str(error)) from error
    return render(request, "device/lines.html", lines_context(request, snapshot, lines))


@require_safe
def node(request: HttpRequest, name: str) -> HttpResponse:
    snapshot = chosen_snapshot(request, device_named(request, name))
    return render(request, "device/panel.html", panel_context(request, snapshot))


@require_safe
def next_override(request: HttpRequest, name: str) -> HttpResponse:
    outline = chosen_outline(request, chosen_snapshot(request, device_named(request, name)))
    try:
        stop = outline.next_override(request.GET.get("path", ""), switched_on(request, "backwards"))
    except YangError as error:
        raise BadRequest(str(error)) from error
    return JsonResponse(stop._asdict() if stop else {})


@require_safe
def news(request: HttpRequest, name: str) -> HttpResponse:
    """Word of a snapshot after `seen`, the newest that the asking page knows of."""
    device = device_named(request, name)
    if device.latest is None or request.GET.get("seen") == str(device.latest_id):
        return HttpResponse(status=204)
    return render(request, "device/news.html", {"device": device, "announce": True})


def chosen_outline(request: HttpRequest, snapshot: Snapshot) -> Outline:
    return Outline(chosen_view(request, snapshot).digest)


def chosen_filter(request: HttpRequest) -> Filter:
    marks = frozenset(some_of(request, "relation", MARKS))
    return Filter(marks, request.GET.get("q", "").strip(), device_only=switched_on(request, "operational"))


def tree_context(request: HttpRequest, device: Device, snapshot: Snapshot) -> dict[str, Any]:
    chosen = chosen_filter(request)
    reveal_path = request.GET["node"] if selected_row(request, snapshot) else ""
    with_defaults = switched_on(request, "with-defaults")
    if with_defaults:
        request_defaults(snapshot)
    lines = chosen_outline(request, snapshot).first_screen(chosen, reveal_path)
    context = {"device": device, "snapshot": snapshot, "filter": chosen, "with_defaults": with_defaults}
    return context | lines_context(request, snapshot, lines)


def lines_context(request: HttpRequest, snapshot: Snapshot, lines: list[Line | Gap]) -> dict[str, Any]:
    columns = columns_of(snapshot, switched_on(request, "operational"))
    return {
        "columns": columns,
        "lines": list(tree_lines(lines, columns)),
        "selected": request.GET.get("node", ""),
        "node_link": node_link(request),
    }


def node_link(request: HttpRequest) -> str:
    """The address of this page with another node selected, less the node's path."""
    kept = [(name, value) for name in KEPT_IN_LINKS for value in request.GET.getlist(name)]
    return "?" + urlencode([*kept, ("node", "")])


def panel_context(request: HttpRequest, snapshot: Snapshot) -> dict[str, Any]:
    path = request.GET.get("node", "")
    row = selected_row(request, snapshot)
    if row is None:
        return {"selected": path, "beside_baseline": snapshot.system_source in BASELINES}
    details = panel.details(snapshot, chosen_view(request, snapshot), path, row)
    return {"selected": path, "node": details, "node_link": node_link(request)}
