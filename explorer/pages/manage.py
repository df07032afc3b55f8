"""Adding, changing and removing devices, and uploading their files."""

from copy import copy

import asyncssh
from django.contrib import messages
from django.db import IntegrityError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from devices.computing import queue_compute
from devices.models import Device
from devices.polling import request_poll
from devices.snapshots import capture_files, record
from explorer.accounts.roles import can, visible_devices, visible_sites
from explorer.pages.access import device_named, require_manager
from explorer.pages.device_forms import DeviceForm, UploadForm
from yang.errors import YangError

LABELS = ("site", "tags", "platform", "software_version")


def edit(request: HttpRequest, name: str = "") -> HttpResponse:
    require_manager(request)
    device = device_named(request, name) if name else None
    # Validation writes into the form's instance, so the page around a refused form needs a copy of its own.
    form = DeviceForm(request.user, request.POST or None, instance=copy(device))
    if form.is_valid():
        saved = form.save()
        if saved.enabled and set(form.changed_data) - {"name", "description", *LABELS}:
            request_poll(saved)
        return redirect("device", saved.name)
    context = {
        "form": form,
        "sites": visible_sites(request.user),
        "device": device,
        "fingerprint": device and fingerprint(device.host_key),
        "offered_fingerprint": device and fingerprint(device.offered_host_key),
    }
    return render(request, "manage/edit.html", context)


def upload(request: HttpRequest, name: str = "") -> HttpResponse:
    require_manager(request)
    device = device_named(request, name) if name else None
    form = UploadForm(request.POST, request.FILES, initial={"name": name}) if request.method == "POST" else UploadForm()
    form.fields["name"].disabled = device is not None
    only_known = not can(request.user, "configure")  # a device made here has neither site nor tag
    if only_known and form.is_valid() and not visible_devices(request.user).filter(name=form.cleaned_data["name"]):
        form.add_error("name", "You have no device of this name. Add it first, with a site or tag of your limit.")
    if form.is_valid():
        name = form.cleaned_data["name"]
        target = visible_devices(request.user).filter(name=name).first() or Device(name=name, protocol="file")
        try:
            snapshot = record(target, capture_files(form.files_by_datastore(), form.sources(request), target))
        except YangError as error:
            form.add_error(None, f"Nothing was stored. {error}")
        except IntegrityError:
            form.add_error("name", "Another device has this name.")
        else:
            if snapshot:
                queue_compute(snapshot)
            else:
                messages.info(request, "The files say the same as the latest snapshot, so no new one was stored.")
            return redirect("device", name)
    return render(request, "manage/upload.html", {"form": form, "device": device})


@require_POST
def accept_host_key(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device = device_named(request, name)
    if not device.offered_host_key or request.POST.get("fingerprint") != fingerprint(device.offered_host_key):
        messages.error(request, "The device no longer offers the key that you saw, so nothing was accepted.")
        return redirect("device-edit", name)
    device.accept_host_key()
    request_poll(device)
    messages.success(request, "The new host key is pinned.")
    return redirect("device", name)


def remove(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device = device_named(request, name)
    if request.method != "POST":
        return render(request, "manage/remove.html", {"device": device})
    device.archive()
    messages.success(request, f"{name} is removed.")
    return redirect("fleet")


def fingerprint(host_key: str) -> str:
    """As ssh-keygen -l prints it."""
    return asyncssh.import_public_key(host_key).get_fingerprint() if host_key else ""
