"""“Poll now”, and the progress that a device's page shows until the poll ends."""

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from devices.polling import poll_now
from explorer.pages.access import device_named, require_manager


@require_POST
def poll(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device = device_named(request, name)
    if device.protocol == "file":
        raise BadRequest("This device comes from files, so there is nothing to poll. Upload newer files instead.")
    poll_now(device)
    return progress_of(request, name)


@require_safe
def progress(request: HttpRequest, name: str) -> HttpResponse:
    return progress_of(request, name)


def progress_of(request: HttpRequest, name: str) -> HttpResponse:
    """`seen` in the address is the newest snapshot that the asking page knows of."""
    device = device_named(request, name)
    seen = request.GET.get("seen", "")
    finished = not device.busy
    if finished and device.latest_id and seen != str(device.latest_id):
        messages.success(request, "A new snapshot is stored.")
        return HttpResponseClientRefresh()
    return render(request, "device/progress.html", {"device": device, "seen": seen, "finished": finished})
