"""The snapshot, view and node that the address of a device's page asks for."""

from django.core.exceptions import BadRequest
from django.http import Http404, HttpRequest

from devices.models import Device, Snapshot
from devices.stored_view import StoredView
from explorer.moments import Pruned, in_force, parse_moment
from explorer.pages.parameters import switched_on, whole_number
from yang.errors import YangError
from yang.rows import Row


def refuse_pruned(device: Device, number: int) -> None:
    """Tickets and the log go on linking to a snapshot after retention has removed it."""
    if pruned := device.pruned_snapshots.filter(number=number).first():
        raise Pruned(f"{pruned} was pruned on {pruned.pruned_at:%Y-%m-%d}. Reports still have its findings.")


def numbered_snapshot(device: Device, number: str, viewable: bool = True) -> Snapshot:
    snapshots = device.snapshots.viewable() if viewable else device.snapshots.all()
    if snapshot := snapshots.filter(pk=whole_number(number)).first():
        return snapshot
    refuse_pruned(device, whole_number(number))
    raise Http404("The device has no such snapshot.")


def chosen_snapshot(request: HttpRequest, device: Device) -> Snapshot:
    if number := request.GET.get("snapshot"):
        return numbered_snapshot(device, number)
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
