"""The snapshot, view and node that the address of a device's page asks for."""

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404

from devices.models import Device, Snapshot
from devices.stored_view import StoredView
from explorer.moments import in_force, parse_moment
from explorer.pages.parameters import switched_on, whole_number
from yang.errors import YangError
from yang.rows import Row


def chosen_snapshot(request: HttpRequest, device: Device) -> Snapshot:
    if number := request.GET.get("snapshot"):
        return get_object_or_404(device.snapshots.viewable(), pk=whole_number(number))
    if at := request.GET.get("at", "").strip():
        try:
            return in_force(device.snapshots.viewable(), parse_moment(at))
        except ValueError as error:
            raise BadRequest(str(error)) from None
    if device.latest is None:
        raise Http404("The device has no snapshot yet.")
    return device.latest


def chosen_view(request: HttpRequest, snapshot: Snapshot) -> StoredView:
    return snapshot.view(with_defaults=switched_on(request, "with-defaults") and bool(snapshot.defaults_root))


def selected_row(request: HttpRequest, snapshot: Snapshot) -> Row | None:
    path = request.GET.get("node")
    try:
        return chosen_view(request, snapshot).find(path) if path else None
    except YangError:
        return None
