"""The side-by-side page, and the fragments that it loads. They read stored views only, never whole trees."""

import re
from typing import Any
from urllib.parse import urlencode

from django.core.exceptions import BadRequest
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from devices.default_views import request_defaults
from devices.ignoring import ignored
from devices.models import Device, Snapshot
from devices.stored_view import Filter, Line, StoredView
from explorer.pages.access import device_named
from explorer.pages.badges import badges
from explorer.pages.explain import CONDITIONAL, STATUSES, immutability, status_source, why_intended
from explorer.pages.outline import cell, columns_of, tree_lines
from explorer.pages.summary import MARKS, labelled_counts
from yang.errors import YangError
from yang.rows import Row
from yang.substitutes import BASELINES

# Offered as filters even when nothing has them, because their absence is worth seeing.
HEADLINE_MARKS = ("override", "addition", "immutable", "error", "not-applied")
KEPT_IN_LINKS = ("snapshot", "relation", "q", "operational", "with-defaults")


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
    earlier = snapshot.earlier().exclude(view_root="")
    later = viewable(device).exclude(pk=snapshot.pk).exclude(pk__in=earlier)
    # Stepping goes from change to change, past snapshots that ignore rules have since made no change.
    later = later.filter(Q(unchanged=False) | Q(pk=device.latest_id))
    earlier = earlier.filter(unchanged=False)
    context.update(earlier=earlier.first(), later=later.last(), sources=columns_of(snapshot, with_operational=True))
    return render(request, "device/page.html", context)


@require_safe
def tree(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    return render(request, "device/tree.html", tree_context(request, device, chosen_snapshot(request, device)))


@require_safe
def branch(request: HttpRequest, name: str) -> HttpResponse:
    snapshot = chosen_snapshot(request, device_named(request, name))
    start = whole_number(request.GET.get("start", "0"))
    try:
        lines = chosen_view(request, snapshot).branch(request.GET.get("path", ""), start, chosen_filter(request))
    except YangError as error:
        raise Http404(str(error)) from error
    return render(request, "device/lines.html", lines_context(request, snapshot, lines))


@require_safe
def node(request: HttpRequest, name: str) -> HttpResponse:
    snapshot = chosen_snapshot(request, device_named(request, name))
    return render(request, "device/panel.html", panel_context(request, snapshot))


def viewable(device: Device) -> QuerySet[Snapshot]:
    return device.snapshots.exclude(view_root="")


def chosen_snapshot(request: HttpRequest, device: Device) -> Snapshot:
    if number := request.GET.get("snapshot"):
        return get_object_or_404(viewable(device), pk=whole_number(number))
    if device.latest is None:
        raise Http404("The device has no snapshot yet.")
    return device.latest


def switched_on(request: HttpRequest, option: str) -> bool:
    return request.GET.get(option) == "true"


def chosen_view(request: HttpRequest, snapshot: Snapshot) -> StoredView:
    return snapshot.view(with_defaults=switched_on(request, "with-defaults") and bool(snapshot.defaults_root))


def chosen_filter(request: HttpRequest) -> Filter:
    marks = frozenset(request.GET.getlist("relation")) - {""}
    if unknown := marks - MARKS.keys():
        raise BadRequest(f"“{min(unknown)}” is not a relation. Choose from: {', '.join(MARKS)}.")
    return Filter(marks, request.GET.get("q", "").strip(), device_only=switched_on(request, "operational"))


def whole_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise BadRequest(f"“{text}” is not a whole number.")
    return int(text)


def selected_row(request: HttpRequest, snapshot: Snapshot) -> Row | None:
    path = request.GET.get("node")
    try:
        return chosen_view(request, snapshot).find(path) if path else None
    except YangError:
        return None


def tree_context(request: HttpRequest, device: Device, snapshot: Snapshot) -> dict[str, Any]:
    chosen = chosen_filter(request)
    reveal_path = request.GET["node"] if selected_row(request, snapshot) else ""
    with_defaults = switched_on(request, "with-defaults")
    if with_defaults:
        request_defaults(snapshot)
    lines = chosen_view(request, snapshot).outline(chosen, reveal_path=reveal_path)
    context = {"device": device, "snapshot": snapshot, "filter": chosen, "with_defaults": with_defaults}
    return context | lines_context(request, snapshot, lines)


def lines_context(request: HttpRequest, snapshot: Snapshot, lines: list[Line]) -> dict[str, Any]:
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
    model = snapshot.schema().find(path) if row.modelled else None
    details = {
        "row": row,
        "badges": list(badges(row, path, every_status=True, every_flag=True)),
        "cells": {column.title: cell(row, column) for column in columns_of(snapshot, with_operational=True)},
        "why": why_intended(row, snapshot.system_source),
        "immutability": immutability(row, path),
        "status": STATUSES.get(row.status or "", ""),
        "status_source": status_source(row),
        "presence": CONDITIONAL if row.conditional else "",
        "model": model,
        "registered": snapshot.device.findings.filter(path=path).select_related("decision__by"),
        "device_name": snapshot.device.name,
        "snapshot_id": snapshot.pk,
        "ignored": ignored(snapshot.device).covers(path) and not row.is_key,
        "paragraphs": re.split(r"\n\s*\n", model.description) if model and model.description else [],
    }
    return {"selected": path, "node": details, "node_link": node_link(request)}
