"""Two stored datastores side by side, old on the left: of one device at two times, or of two devices."""

from collections.abc import Mapping
from functools import partial
from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from devices.comparison import Comparison, Side, datastores_of, is_stored
from devices.models import Device, Snapshot
from explorer.audit import access, removed
from explorer.comparing import ChangesQuerySerializer, chosen_snapshots
from explorer.pages.access import device_named
from explorer.pages.chosen import refuse_pruned
from yang.diff import ADDED, REMOVED, Change, Node
from yang.errors import YangError

PAGE = 100
PREVIEW = 8  # values of an added or removed subtree
CHOICES = 200  # snapshots in a menu
OPENS_ON = ("running", "system", "intended", "operational")  # the first of these that differs


class UnknownDevice(Exception):
    """The name was typed, so the form is shown again rather than an error page."""


class Half(NamedTuple):
    """What one side holds at a changed node."""

    node: Node
    link: str
    position: int | None
    leaves: list[tuple[str, str | None]]
    size: int  # of a subtree that is shown only in part


@require_safe
def page(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    if device.latest is None:
        return render(request, "device/waiting.html", {"device": device})
    parameters = ChangesQuerySerializer(data=request.GET)
    if not parameters.is_valid():
        field, [message, *_] = next(iter(parameters.errors.items()))
        raise BadRequest(f"The parameter {field} is not valid: {message}")
    query = parameters.validated_data
    context: dict[str, Any] = {"device": device, "query": query}
    try:
        old, new = chosen_snapshots(device, query, partial(_other_device, request))
        context |= _chooser(old, new)
        context |= _outcome(old, new, query)
    except YangError as error:
        return render(request, "compare/page.html", context | {"refusal": str(error)}, status=409)
    except UnknownDevice:
        refusal = "No device that you can see has that name."
        return render(request, "compare/page.html", context | {"refusal": refusal}, status=404)
    except Http404:
        for side in ("old", "new"):
            if side in query:
                refuse_pruned(device, query[side])
        raise
    if old.device_id != device.pk:
        access.note_read(request, old.device, "device-compare")
    return render(request, "compare/page.html", context)


def _other_device(request: HttpRequest, name: str) -> Device:
    try:
        return device_named(request, name)
    except Http404:
        raise UnknownDevice from None


def _chooser(old: Snapshot, new: Snapshot) -> dict[str, Any]:
    def choices(chosen: Snapshot) -> list[Snapshot]:
        viewable = Snapshot.objects.filter(device_id=chosen.device_id).viewable()
        recent = list(viewable.only("taken_at", "changed_by")[:CHOICES])
        return recent if chosen in recent else [*recent, chosen]

    return {
        "old": old,
        "snapshot": new,
        "old_name": removed.alias(old.device),
        "two_devices": old.device_id != new.device_id,
        "old_choices": choices(old),
        "new_choices": choices(new),
        "old_datastores": [Side(old, name) for name in datastores_of(old)],
        "new_datastores": [Side(new, name) for name in datastores_of(new)],
    }


def _outcome(old: Snapshot, new: Snapshot, query: Mapping[str, Any]) -> dict[str, Any]:
    def comparing(old_datastore: str, datastore: str, ignoring: bool = not query["ignored"]) -> Comparison:
        return Comparison(Side(old, old_datastore), Side(new, datastore), query["path"], ignoring)

    common = [name for name in datastores_of(new) if name in datastores_of(old)]
    differing = {name: comparing(name, name).differs() for name in common if "old_datastore" not in query}
    usual = sorted((name for name in OPENS_ON if name in differing), key=lambda name: not differing[name])
    datastore = query.get("datastore") or next(iter(usual), "running")
    old_datastore = query.get("old_datastore", datastore)
    comparison = comparing(old_datastore, datastore)
    kinds = frozenset(query.get("change", ()))
    found = comparison.page(query["cursor"], PAGE, kinds)
    total = sum(found.counts.values())
    everything = comparing(old_datastore, datastore, ignoring=False).page(0, 0).total if comparison.rules else total
    sides = comparison.old, comparison.new
    return {
        "comparison": comparison,
        "tabs": [(Side(new, name), differs) for name, differs in differing.items()],
        "found": found,
        "total": total,
        "kinds": kinds,
        "hidden": max(everything - total, 0),
        "no_match": not everything and not comparison.finds_path(),
        "lines": _lines(found.changes, *sides),
        "first": query["cursor"] + 1,
        "last": query["cursor"] + len(found.changes),
        "previous": max(query["cursor"] - PAGE, 0),
        "patch_link": _link("api-compare-patch", *sides, query),
        "swap_link": is_stored(old) and _link("device-compare", comparison.new, comparison.old, query),
    }


def _link(route: str, old: Side, new: Side, query: Mapping[str, Any]) -> str:
    parameters = {
        "old_device": old.snapshot.device_id != new.snapshot.device_id and removed.alias(old.snapshot.device),
        "old_baseline": query.get("old_baseline"),
        "old": old.snapshot.pk,
        "new": new.snapshot.pk,
        "old_datastore": old.datastore != new.datastore and old.datastore,
        "datastore": new.datastore,
        "path": query["path"],
        "ignored": query["ignored"] and "true",
    }
    address = reverse(route, kwargs={"name": removed.alias(new.snapshot.device)})
    return f"{address}?{urlencode({name: value for name, value in parameters.items() if value})}"


def _lines(changes: list[Change], old: Side, new: Side) -> list[dict[str, Any]]:
    linkers = [_Linker(side) if is_stored(side.snapshot) else None for side in (old, new)]
    return [
        {
            "change": change,
            "above": change.path.removesuffix(change.trail[-1].step()),
            "step": change.trail[-1].step(),
            "halves": [_half(change, side, linker) for side, linker in enumerate(linkers)],
        }
        for change in changes
    ]


def _half(change: Change, side: int, linker: "_Linker | None") -> Half | None:
    if (node := change.trail[-1][side]) is None:
        return None
    whole = node.value is None and change.change in (ADDED, REMOVED)
    leaves = list(islice(node.leaves(), PREVIEW + 1)) if whole else []
    link = linker.link([pair[side] or pair.node for pair in change.trail[1:]]) if linker else ""
    return Half(node, link, change.positions[side], leaves[:PREVIEW], node.size() if len(leaves) > PREVIEW else 0)


class _Linker:
    """Makes links into one side's tree."""

    def __init__(self, side: Side) -> None:
        self._view = side.snapshot.view()
        extra = {"operational": "true"} if side.datastore in ("operational", "reported") else {}
        address = reverse("device", args=[removed.alias(side.snapshot.device)])
        self._start = f"{address}?{urlencode({'snapshot': side.snapshot.pk, **extra})}&"

    def link(self, trail: list[Node]) -> str:
        """To the node, or as near as can be: read alone, its snapshot may have had other prefixes or keys."""
        path = "".join(f"/{node.step}" for node in trail)
        if self._view.find(path) is None:
            path = ""
            for node in trail:
                name, bracket, keys = node.step.partition("[")
                local = name.rpartition(":")[2]
                spellings = (f"{path}/{step}" for step in (node.step, local + bracket + keys, name, local))
                if (found := next(filter(self._view.find, spellings), None)) is None:
                    break
                path = found
        return self._start + urlencode({"node": path})
