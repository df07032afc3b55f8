"""The “Simulate” menu of a demo device."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from devices.simulator.events import EVENTS, EventError
from explorer.demo import events as demo_events
from explorer.pages.access import device_named, require_manager


@require_http_methods(["GET", "HEAD", "POST"])
def menu(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device = device_named(request, name)
    if request.method != "POST":
        return render(request, "device/simulate.html", {"device": device, "events": demo_events.choices(device)})
    event = request.POST.get("event", "")
    try:
        demo_events.trigger(device, event)
    except EventError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"Simulated: {EVENTS[event].title}.")
    return redirect("device", device.name)
