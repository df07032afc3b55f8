"""A device's timeline, and the history of one node for its panel."""

from datetime import timedelta
from typing import Any, NamedTuple

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from devices import change_marks
from devices.comparison import Side, datastores_of
from devices.models import Snapshot
from devices.node_history import NodeEvent, node_history
from devices.timeline import MARKS, Event, timeline
from explorer.audit.selection import given
from explorer.pages.access import device_named
from explorer.pages.chosen import numbered_snapshot
from explorer.plurals import counted
from yang.diff import CHANGES
from yang.errors import PathError
from yang.paths import parse_path
from yang.rows import Row

PAGE_SIZE = 30
NODE_PAGE_SIZE = 10
SHOWN_STEPS = 3


class Mark(NamedTuple):
    datastore: str
    title: str
    words: str
    comparable: bool


class Value(NamedTuple):
    """How one thing about a node went from one word to another."""

    title: str
    old: str
    new: str


@require_safe
def page(request: HttpRequest, name: str) -> HttpResponse:
    device, only = device_named(request, name), "".join(given(request.GET, "only", MARKS)[-1:])
    try:
        events, cursor = timeline(device, only, request.GET.get("cursor", ""), PAGE_SIZE)
    except ValueError as error:
        raise BadRequest(str(error)) from None
    newest = list(device.snapshots.viewable()[:2])
    picked = dict(zip(("new", "old"), newest, strict=False))
    for side in ("old", "new"):
        if number := request.GET.get(side):
            picked[side] = numbered_snapshot(device, number)
    listed = {event.snapshot for event in events}
    gaps = device.pruned_snapshots.filter(until__in=[event.at for event in events])
    context = {
        "device": device,
        "only": only,
        "marks": MARKS,
        "lines": [_line(event) for event in events],
        "ends_of_gaps": set(gaps.values_list("until", flat=True)),
        "cursor": cursor,
        "picked": picked,
        "picked_elsewhere": [
            (side, picked[side]) for side in ("old", "new") if picked.get(side) not in {None, *listed}
        ],
        "several": len(newest) > 1,
    }
    return render(request, "history/page.html", context)


@require_safe
def node(request: HttpRequest, name: str) -> HttpResponse:
    device, path, cursor = device_named(request, name), request.GET.get("node", ""), request.GET.get("cursor")
    start = numbered_snapshot(device, cursor) if cursor else None
    try:
        events, following = node_history(device, path, start, NODE_PAGE_SIZE)
    except PathError:  # the panel asks about whatever its address names
        events, following = [], None
    lines = [(event, _values(event), [*event.datastores, *event.moved, *event.below]) for event in events]
    context = {"device": device, "path": path, "lines": lines, "cursor": following, "continued": bool(start)}
    return render(request, "history/node.html", context)


def _line(event: Event) -> dict[str, Any]:
    if event.outage and event.outage.ended_at:
        return {"event": event, "brief": event.outage.ended_at - event.at < timedelta(minutes=1)}
    if event.snapshot is None or not event.changes:
        return {"event": event}
    marks = [
        Mark(name, Side(event.snapshot, name).title, _words(summary), summary["state"] == change_marks.DIFFERS)
        for name, summary in event.changes.items()
    ]
    # The others mostly follow from these two, and would repeat them.
    causes = [name for name in ("system", "running") if name in event.changes] or list(event.changes)[:1]
    samples = [
        sample | {"datastore": name, "label": _tail(sample["path"])}
        for name in causes
        for sample in event.changes[name]["first"]
    ]
    more = sum(change_marks.total(event.changes[name]) for name in causes) - len(samples)
    return {"event": event, "marks": marks, "samples": samples, "more": more}


def _words(summary: dict[str, Any]) -> str:
    return {
        change_marks.DIFFERS: ", ".join(f"{summary[kind]:,} {kind}" for kind in CHANGES if summary[kind]),
        change_marks.NOW_READ: "newly read",
        change_marks.NOT_READ: "no longer read",
        change_marks.UNKNOWN: "could not be compared",
    }[summary["state"]]


def _tail(path: str) -> str:
    """Enough of a path to know the node by: the last steps, and any entry above them."""
    steps = parse_path(path)
    kept = [step for number, step in enumerate(steps) if step.keys or number >= len(steps) - SHOWN_STEPS]
    return " › ".join(" ".join([step.name, *(value for _, value in step.keys)]) for step in kept)


def _values(event: NodeEvent) -> list[Value]:
    """Datastores that went the same way share a line."""
    ways: dict[tuple[str, str], list[str]] = {}

    def note(name: str, old: str, new: str) -> None:
        ways.setdefault((old, new), []).append(Side(event.snapshot, name).title)

    for name in event.datastores:
        note(name, _held(event.previous, event.old, name), _held(event.snapshot, event.new, name))
    for name in event.moved:
        note(name, "", "moved in its list")
    for name, count in event.below.items():
        note(name, "", f"{counted(count, 'change')} below")
    values = [Value(" ".join(titles), *way) for way, titles in ways.items()]
    if event.old and event.new:
        old, new = _facts(event.old), _facts(event.new)
        values += [Value(title, old[title], new[title]) for title in old if old[title] != new[title]]
    return values


def _held(snapshot: Snapshot | None, row: Row | None, datastore: str) -> str:
    if snapshot is None:
        return ""
    value = getattr(row, datastore, None)
    if value is None:
        return "(absent)" if datastore in datastores_of(snapshot) else "(not read)"
    return "(present)" if value is True else value or "(empty)"


def _facts(row: Row) -> dict[str, str]:
    return {
        "Immutable": {True: "yes", False: "no", None: "unknown"}[row.immutable],
        "Status": row.status or "unknown",
        "Active": "no" if row.relation == "inactive" else "yes",
    }
