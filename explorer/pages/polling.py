"""“Poll now”, and the progress that a device's page shows until the poll ends."""

from urllib.parse import urlsplit

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh, trigger_client_event

from devices.polling import poll_now
from explorer.pages.access import device_named, require_manager


@require_POST
def poll(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device = device_named(request, name)
    if device.protocol == "file":
        raise BadRequest("This device comes from files, so there is nothing to poll. Upload newer files instead.")
    poll_now(device)
    return _progress(request, name)


@require_safe
def progress(request: HttpRequest, name: str) -> HttpResponse:
    return _progress(request, name)


def _progress(request: HttpRequest, name: str) -> HttpResponse:
    """`seen` in the address is the newest snapshot that the asking page knows of."""
    device = device_named(request, name)
    seen = request.GET.get("seen", "")
    finished = not device.busy
    context = {"device": device, "seen": seen, "finished": finished}
    if not finished or not device.latest_id or seen == str(device.latest_id):
        return render(request, "device/progress.html", context)
    if seen and urlsplit(request.headers.get("HX-Current-URL", "")).path == reverse("device", args=[name]):
        # Whoever is reading the tree is told, and stays where they are.
        response = render(request, "device/progress.html", context | {"seen": device.latest_id, "changed": True})
        return trigger_client_event(response, "snapshot-stored")
    messages.success(request, "A new snapshot is stored.")
    return HttpResponseClientRefresh()
