"""The texts that the panel copies: a node's XML, JSON or RESTCONF address, or an edit that removes what is below it."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from devices import removals
from devices.excerpts import ENCODINGS, Text, excerpt
from devices.models import Snapshot
from explorer.nodes.explanation import restconf_addresses, tidy
from explorer.pages.access import device_named
from explorer.pages.chosen import chosen_snapshot, chosen_view, selected_row
from explorer.pages.parameters import one_of
from yang.excerpt import Unavailable
from yang.rows import Row
from yang.tree import DATASTORES

TITLES = {"xml": "XML", "json": "JSON", "restconf": "RESTCONF address", "edit-config": "edit-config"}
TITLES |= {"yang-patch": "YANG Patch"}


@require_safe
def fragment(request: HttpRequest, name: str) -> HttpResponse:
    snapshot = chosen_snapshot(request, device_named(request, name))
    form = one_of(request, "as", TITLES, "xml")
    try:
        context = {"title": TITLES[form], "copy": _text(request, snapshot, form)}
    except Unavailable as reason:
        return render(request, "device/node_text.html", {"unavailable": str(reason)})
    return render(request, "device/node_text.html", context)


def chosen_removal(request: HttpRequest, snapshot: Snapshot) -> removals.Removal:
    """The edit that `node` and `remove` ask for. Raises Unavailable."""
    what = one_of(request, "remove", removals.MARKS, "overrides")
    return removals.removal(chosen_view(request, snapshot), snapshot.schema(), _node(request, snapshot)[0], what)


def _text(request: HttpRequest, snapshot: Snapshot, form: str) -> Text:
    if form in ("edit-config", "yang-patch"):
        edit = chosen_removal(request, snapshot)
        if (text := edit.edit_config if form == "edit-config" else edit.yang_patch) is None:
            raise Unavailable("A YANG Patch needs the names of modules that are not loaded. Copy the edit-config.")
        return Text(text, edit.notes)
    path, row = _node(request, snapshot)
    datastore = one_of(request, "datastore", DATASTORES, "intended")
    if form in ENCODINGS:
        return excerpt(chosen_view(request, snapshot), snapshot.schema(), path, datastore, form)
    if not (address := restconf_addresses(request, snapshot, path, row).get(datastore)):
        raise Unavailable(
            "This has no RESTCONF address. It takes a datastore that was read from a current device, "
            "and a key for each entry on the way."
        )
    latest = snapshot.pk == snapshot.device.latest_id
    return Text(address, [] if latest else ["The address gives the latest snapshot, not this one."])


def _node(request: HttpRequest, snapshot: Snapshot) -> tuple[str, Row]:
    if (row := selected_row(request, snapshot)) is None:
        raise Http404("The snapshot has no node at that path.")
    return tidy(request.GET["node"]), row
