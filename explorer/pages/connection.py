"""“Test connection”, whose steps appear on the page of its job."""

from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from devices import connection_check
from explorer.pages.access import device_named, require_manager


@require_POST
def test(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device = device_named(request, name)
    if device.protocol == "file":
        raise BadRequest("This device comes from files, so there is no connection to test.")
    return redirect("job", connection_check.start(device, request.user).pk)
