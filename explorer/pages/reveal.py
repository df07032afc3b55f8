"""Secrets in clear, for those who may: one node's in its panel, or a whole reply as a file."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET, require_POST

from explorer.audit import revealing
from explorer.pages.access import device_named
from explorer.pages.chosen import chosen_snapshot, selected_row
from explorer.pages.outline import columns_of
from explorer.pages.parameters import switched_on


@never_cache
@require_POST
def node(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    revealing.require_permission(request.user)
    snapshot = chosen_snapshot(request, device)
    masked, path = selected_row(request, snapshot), request.GET.get("node", "")
    with_defaults = switched_on(request, "with-defaults") and bool(snapshot.defaults_root)
    if masked is None or not masked.secret or (row := snapshot.view(True, with_defaults).find(path)) is None:
        raise Http404("There is no secret at that path.")
    titles = {column.datastore: column.title for column in columns_of(snapshot, with_operational=True)}
    titles |= {"reported": "device's own <intended>"} if row.reported != row.intended else {}
    values = {title: getattr(row, field) for field, title in titles.items()}
    values = {title: value for title, value in values.items() if isinstance(value, str)} or {"entry": row.label[1]}
    revealing.note_reveal(request, snapshot, "panel", path)
    return render(request, "device/revealed.html", {"values": values})


@never_cache
@require_GET
def reply(request: HttpRequest, name: str, snapshot_id: int, datastore: str) -> HttpResponse:
    device = device_named(request, name)
    revealing.require_permission(request.user)
    return revealing.raw_reply(request, get_object_or_404(device.snapshots, pk=snapshot_id), datastore)
