"""The module set of a snapshot: what loaded, what was repaired and what is missing."""

from collections import Counter

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from devices import module_uploads
from devices.models import Device, Snapshot, UploadedModules
from explorer.accounts.roles import visible_devices
from explorer.headers import attachment
from explorer.pages.access import device_named, require_manager
from explorer.pages.chosen import numbered_snapshot
from explorer.pages.modules_form import ModulesForm
from explorer.pages.parameters import page_of, some_of
from yang.errors import YangError
from yang.module_report import STATES, ModuleReport, report

PAGE_SIZE = 200
LINES_TO_A_PAGE = 5000


def _snapshot(request: HttpRequest, device: Device) -> Snapshot | None:
    """Also one without a view, since its modules may be the reason."""
    number = request.GET.get("snapshot")
    return numbered_snapshot(device, number, viewable=False) if number else device.snapshots.first()


def _report(snapshot: Snapshot | None) -> list[ModuleReport]:
    return report(snapshot.module_set.load(), snapshot.schema()) if snapshot else []


def page(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    form = ModulesForm()
    if request.method == "POST":
        require_manager(request)
        form = ModulesForm(request.POST, request.FILES)
        if form.is_valid() and _supply(request, device, form):
            return redirect("device-modules", name)
    snapshot = _snapshot(request, device)
    entries, states, text = _report(snapshot), some_of(request, "state", STATES), request.GET.get("q", "").strip()
    counts = Counter(entry.state for entry in entries)
    shown = [entry for entry in entries if entry.state in (states or STATES) and text.lower() in entry.name.lower()]
    context = {
        "device": device,
        "snapshot": snapshot,
        "superseded": snapshot and snapshot.module_set_id != device.module_set_id,
        "sharing": snapshot and visible_devices(request.user).filter(module_set=snapshot.module_set_id).count(),
        "total": len(entries),
        "counts": {state: counts[state] for state in STATES if counts[state] or state != "unused"},
        "states": states,
        "text": text,
        "page": page_of(request, shown, PAGE_SIZE),
        "form": form,
        "uploaded": UploadedModules.objects.filter(device=device).first(),
    }
    return render(request, "modules/page.html", context)


def _supply(request: HttpRequest, device: Device, form: ModulesForm) -> bool:
    try:
        snapshot = module_uploads.supply(device, form.sources(request))
    except YangError as error:
        form.add_error(None, f"Nothing was stored. {error}")
        return False
    if device.protocol != Device.Protocol.FILE:
        messages.success(request, "The modules are stored. The poll that is starting will use them.")
    elif snapshot:
        messages.success(request, "The last files were read again with these modules, as a new snapshot.")
    else:
        messages.info(request, "The device already has these modules.")
    return True


@require_POST
def withdraw(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    module_uploads.withdraw(device_named(request, name))
    messages.success(request, "The uploaded modules are removed. Earlier snapshots keep them.")
    return redirect("device-modules", name)


@require_safe
def module(request: HttpRequest, name: str, filename: str) -> HttpResponse:
    device = device_named(request, name)
    snapshot = _snapshot(request, device)
    entry = next((entry for entry in _report(snapshot) if entry.source and entry.source.filename == filename), None)
    if entry is None or entry.source is None:
        raise Http404("The snapshot has no such module.")
    if "download" in request.GET:
        headers = attachment(entry.source.filename)
        return HttpResponse(entry.source.text, content_type="application/yang; charset=utf-8", headers=headers)
    context = {
        "device": device,
        "snapshot": snapshot,
        "module": entry,
        "repairs": [(repair, (repair.line - 1) // LINES_TO_A_PAGE + 1) for repair in entry.repairs],
        "repaired": {repair.line for repair in entry.repairs},
        "page": page_of(request, list(enumerate(entry.source.text.split("\n"), 1)), LINES_TO_A_PAGE),
    }
    return render(request, "modules/module.html", context)
